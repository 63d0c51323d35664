package manual

import (
	"io/fs"
	"slices"
	"strings"
	"testing"

	"fredholm/docs"
	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/task"
)

func TestEveryPageIsListed(t *testing.T) {
	if all := Must(fs.Glob(docs.Manual, "*.md")); !slices.Equal(all, slices.Sorted(slices.Values(Pages))) {
		t.Errorf("the manual has %v", all)
	}
	for _, each := range task.All() {
		if !slices.Contains(Pages, each.Manual) {
			t.Errorf("%s has no page", each.Name)
		}
	}
}

func TestEveryLinkAndPictureLeadsSomewhere(t *testing.T) {
	places, links := map[string]bool{}, map[string]string{}
	for _, page := range Pages {
		places[page] = true
		pictures := strings.Count(string(Must(docs.Manual.ReadFile(page))), "![")
		for _, b := range Blocks(page) {
			if places[page+"#"+b.Anchor] = true; b.Image != nil {
				pictures--
			}
			for _, s := range slices.Concat(b.Spans, slices.Concat(slices.Concat(b.Rows...)...)) {
				links[s.Link] = page
			}
		}
		if pictures != 0 {
			t.Errorf("%s has %d pictures that do not show", page, pictures)
		}
	}
	for link, page := range links {
		if link != "" && !places[link] {
			t.Errorf("%s links to %s, which is not there", page, link)
		}
	}
}
