package archive

import (
	"encoding/json"
	"regexp"
	"strings"

	"fredholm/internal/base/fact"
	"fredholm/internal/base/message"
	"fredholm/internal/study"
	"fredholm/internal/view"
)

// version2 is what formats 1 and 2 kept as bare text, under keys that format 3 does not use.
type version2 struct {
	Data struct {
		Warnings     []string            `json:"warnings"`
		Notes        map[string][]string `json:"notes"`
		DelayColumns []string            `json:"delay_columns"`
	} `json:"data"`
	Result struct {
		Read     string   `json:"read"`
		Warnings []string `json:"warnings"`
		Notes    []string `json:"notes"`
		Findings []string `json:"findings"`
	} `json:"result"`
}

// fromVersion2 gives types to what formats 1 and 2 said in words alone: a message's setting
// and fix, a guess's source, a picture's quantity, and the variant of FBP. No wording changes.
func fromVersion2(text []byte, m *manifest) error {
	var old version2
	if err := json.Unmarshal(text, &old); err != nil {
		return err
	}
	m.Data = m.Data.Clone()
	for key, notes := range old.Data.Notes {
		m.Data.Say(key, version2Messages(message.Note, notes)...)
	}
	m.Data.Say(study.InputKey, version2Messages(message.Warning, old.Data.Warnings)...)
	if old.Data.DelayColumns != nil {
		m.Data.Headings["delay"] = old.Data.DelayColumns
	}
	giveSources(m.Data.Guesses, nil)
	r := m.Result
	if r == nil {
		return nil
	}
	giveSources(r.Guesses, m.Data.Stated)
	r.Read, r.Findings = message.Say(old.Result.Read), version2Messages(message.Note, old.Result.Findings)
	r.Messages = append(version2Messages(message.Warning, old.Result.Warnings),
		version2Messages(message.Note, old.Result.Notes)...)
	for i, o := range r.Outcomes {
		if strings.HasPrefix(o.Label, "FDK") {
			r.Outcomes[i].Variant = "fdk"
		} else if strings.Contains(o.Label, "Chang") {
			r.Outcomes[i].Variant = "chang"
		}
	}
	eachPicture(r.Panels, func(_ string, p *view.Picture) {
		if p.Unit == "HU" {
			p.Quantity = view.Hounsfield
		} else if strings.HasPrefix(p.Unit, "Attenuation") {
			p.Quantity = view.Attenuation
		}
	})
	return nil
}

func giveSources(guesses study.Facts, stated study.Values) {
	for key, g := range guesses {
		if g.Source = fact.Guess; stated[key] != "" {
			g.Source = fact.File
		}
		guesses[key] = g
	}
}

// version2Flag is how those formats pointed to a setting, as in "(--angles 0:180)".
var version2Flag = regexp.MustCompile(` \(--([a-z-]+)(?:[ =]([^)]+))?\)`)

func version2Messages(level message.Level, texts []string) (all []message.Message) {
	for _, text := range texts {
		m := message.Message{Level: level}
		for at := version2Flag.FindStringSubmatchIndex(text); at != nil; at = version2Flag.FindStringSubmatchIndex(text) {
			m = m.And(text[:at[0]])
			m.Parts = append(m.Parts, message.Part{Kind: message.Flag, Text: text[at[0]:at[1]]})
			if key := text[at[2]:at[3]]; at[4] >= 0 && m.Fix == nil {
				m.Setting, m.Fix = key, new(text[at[4]:at[5]])
			} else if m.Setting == "" {
				m.Setting = key
			}
			text = text[at[1]:]
		}
		all = append(all, m.And(text))
	}
	return all
}
