// Package docs holds the manual, so that the window can show it with no network.
package docs

import "embed"

// Manual has the pages, in Markdown, and their pictures.
//
//go:embed *.md images
var Manual embed.FS
