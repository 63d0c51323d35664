package archive_test

import (
	"bytes"
	"encoding/json"
	"maps"
	"path/filepath"
	"regexp"
	"testing"

	"fredholm/internal/base/message"
	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/study"
	"fredholm/internal/task"
	"fredholm/internal/view"
)

type object = map[string]json.RawMessage

func parsed(t *testing.T, text []byte) (o object) {
	Check(t, json.Unmarshal(text, &o))
	return o
}

// sorted returns an archive's entries with no version, and the keys of the manifest, its data
// and its result in order. Keys that hold nothing are left out.
func sorted(t *testing.T, all map[string][]byte) map[string][]byte {
	top := parsed(t, all["study.json"])
	for _, part := range []string{"data", "result"} {
		inner := parsed(t, top[part])
		maps.DeleteFunc(inner, func(_ string, v json.RawMessage) bool { return len(v) <= 2 && v[0] >= '[' })
		top[part] = Must(json.Marshal(inner))
	}
	delete(top, "version")
	all["study.json"] = Must(json.Marshal(top))
	return all
}

// inFormat2 saves a study, and takes back what format 3 changed.
func inFormat2(t *testing.T, s *study.Study, r *study.Result) map[string][]byte {
	all := entries(t, saved(t, s, r))
	added := regexp.MustCompile(`,"(source|quantity|variant)":"\w+"`)
	top := parsed(t, added.ReplaceAll(all["study.json"], nil))
	data, result := parsed(t, top["data"]), parsed(t, top["result"])
	texts := func(said []message.Message) json.RawMessage { return Must(json.Marshal(message.Strings(said))) }
	notes := object{}
	for key, said := range s.Data.Messages {
		if notes[key] = texts(message.At(message.Note, said)); len(notes[key]) == 2 {
			notes[key] = []byte("null")
		}
	}
	data["notes"] = Must(json.Marshal(notes))
	data["warnings"] = texts(message.At(message.Warning, s.Data.Messages[study.InputKey]))
	if names := s.Data.Headings["delay"]; names != nil {
		data["delay_columns"] = Must(json.Marshal(names))
	}
	result["read"], result["findings"] = Must(json.Marshal(r.Read.String())), texts(r.Findings)
	result["warnings"], result["notes"] = texts(r.Warnings()), texts(r.Notes())
	for _, key := range []string{"messages", "headings", "holds", "answer"} {
		delete(data, key)
		delete(result, key)
	}
	top["data"], top["result"] = Must(json.Marshal(data)), Must(json.Marshal(result))
	all["study.json"] = Must(json.Marshal(top))
	return sorted(t, all)
}

func TestFormat2KeepsEveryWordAndNumber(t *testing.T) {
	for _, path := range Must(filepath.Glob("testdata/v2-*")) {
		s, r, err := task.Load(path)
		Check(t, err)
		if !maps.EqualFunc(sorted(t, entries(t, Read(t, path))), inFormat2(t, s, r), bytes.Equal) {
			t.Errorf("%s has changed", path)
		}
	}
}

func TestFormat2GainsTypes(t *testing.T) {
	const warning = "So 0:180 was guessed (--size); state it (--angles 0:180)."
	parts := entries(t, Read(t, "testdata/v2-ct.fredholm"))
	top := parsed(t, bytes.ReplaceAll(parts["study.json"], []byte(`"label":"FBP"`), []byte(`"label":"FDK"`)))
	result := parsed(t, top["result"])
	result["warnings"] = Must(json.Marshal([]string{warning}))
	top["result"] = Must(json.Marshal(result))
	s, r, err := task.Load(Write(t, "a.fredholm", withManifest(t, parts, Must(json.Marshal(top)))))
	Check(t, err)
	if m := r.Warnings()[0]; m.String() != warning || m.Setting != "angles" || *m.Fix != "0:180" {
		t.Errorf("the warning became %#v", m)
	}
	if text := s.Task.Method("fbp").Describe(s, r.Outcome("fbp")); !bytes.Contains([]byte(text), []byte("Feldkamp")) {
		t.Errorf("FDK is described as %q", text)
	}
	if r.Picture().Quantity != view.Attenuation || !r.Guesses["center"].Known() {
		t.Errorf("the quantity is %q, and the axis %+v", r.Picture().Quantity, r.Guesses["center"])
	}
}
