package main

import "testing"

func TestEachRuleFindsItsFaultAndNoOther(t *testing.T) {
	for _, c := range []struct {
		path, body string
		faults     int
	}{
		{"a.go", `if x := f(); x > 0 {}`, 0},
		{"a.go", `if x++; x > 0 {}`, 1},
		{"a.go", `if x = f(); x > 0 {} else if mu.Lock(); y {}`, 2},
		{"a.go", `switch x += 2; {}`, 1},
		{"sender/a.go", `return errors.New("add " + "--dir")`, 1},
		{"sender/a.go", `return fmt.Errorf("name a directory")`, 0},
		{"cmd/vlsf/a.go", `return errors.New("add --dir")`, 0},
	} {
		faults, err := check(c.path, []byte("package p\nfunc f() {"+c.body+"}"))
		if err != nil || len(faults) != c.faults {
			t.Errorf("%s in %s: %q, %v", c.body, c.path, faults, err)
		}
	}
}
