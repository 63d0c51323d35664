// Package assets embeds the program's icon. The built-in examples need no
// files: package study generates them.
package assets

import _ "embed" // for the icon

// Icon is the program's icon, as SVG.
//
//go:embed icon.svg
var Icon []byte
