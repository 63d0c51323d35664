// Package ui opens Fredholm's window.
package ui

// Identity names the program to the desktop.
type Identity struct{ ID, Name, Version string }

const useCommands = "The commands need no window: see 'fredholm --help'"
