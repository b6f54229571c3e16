package result

import (
	"math"
	"path/filepath"
	"strings"
	"testing"
)

const aRun = `{"format":1,"config":{"k":2,"later":true},"measured":{"messages":3,"histogram":{"2":1,"10":2}}}`

func TestUndefinedFiguresAreNullAndKeysAreInOrder(t *testing.T) {
	d, err := Read(strings.NewReader(aRun))
	if err != nil {
		t.Fatal(err)
	}
	d.Measured.CI95 = [2]Number{Undefined(), Number(math.Inf(1))}
	data, err := d.Marshal()
	compact := strings.Join(strings.Fields(string(data)), "")
	for _, want := range []string{`"ci95":[null,null]`, `{"2":1,"10":2}`, `"config":{"k":2,"later":true}`} {
		if err != nil || !strings.Contains(compact, want) {
			t.Errorf("%s lacks %s (%v)", compact, want, err)
		}
	}

	path := filepath.Join(t.TempDir(), "run.json")
	if err := d.Save(path); err != nil {
		t.Fatal(err)
	}
	again, err := Load(path)
	if err != nil || again.Measured.CI95[1].Defined() || again.Measured.Histogram[10] != 2 {
		t.Errorf("read back as %+v, %v", again, err)
	}
}

func TestFileFromWindowsOpens(t *testing.T) {
	utf16 := "\xff\xfe" + strings.Join(strings.Split(aRun+"\r\n", ""), "\x00") + "\x00"
	for _, contents := range []string{"\xef\xbb\xbf" + aRun, utf16} {
		if d, err := Read(strings.NewReader(contents)); err != nil || d.Measured.Messages != 3 {
			t.Errorf("%.8q: %v", contents, err)
		}
	}
}

func TestDamageIsRefusedWithItsCause(t *testing.T) {
	changed := func(old, now string) string { return strings.Replace(aRun, old, now, 1) }
	for _, c := range []struct{ contents, want string }{
		{"<html>", "not the JSON"},
		{aRun[:40], "not the JSON"},
		{aRun + aRun, "more after the JSON"},
		{`{"k":2}`, `no "format"`},
		{`{"format":2,"measured":7}`, "has format 2, but this vlsf reads format 1"},
		{`{"format":1,"error":"no route"}`, "the command failed: no route"},
		{`{"format":1}`, "neither a run"},
		{`{"format":1,"sweep":{},"points":[null]}`, "point 1"},
		{changed(`"messages":3`, `"messages":4`), "holds 3 of 4 messages"},
		{changed(`"2":1`, `"-2":1`), "at τ = -2"},
		{changed(`"config"`, `"verdict":"<b>","config"`), "unknown verdict"},
	} {
		if _, err := Read(strings.NewReader(c.contents)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.contents, err, c.want)
		}
	}
}
