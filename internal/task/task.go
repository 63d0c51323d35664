// Package task lists the tasks, each of which has a folder here, and tells what a
// file could be for.
package task

import (
	"fredholm/internal/study"
	"fredholm/internal/study/archive"
	"fredholm/internal/task/ct"
	"fredholm/internal/task/deblur"
	"fredholm/internal/task/density"
	"fredholm/internal/task/incidence"
	"fredholm/internal/task/invert"
)

var all = []*study.Task{ct.Task(), deblur.Task(), density.Task(), incidence.Task(), invert.Task()}

// All lists the tasks in the order that the window shows them.
func All() []*study.Task { return all }

// Named returns the task with the given name, or nil.
func Named(name string) *study.Task { return study.Find(all, name) }

// Load opens a saved study. The result is nil if it was saved before a run.
func Load(path string) (*study.Study, *study.Result, error) { return archive.Load(path, all) }
