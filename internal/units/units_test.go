package units

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestSpellingsThatWork(t *testing.T) {
	for text, want := range map[string]float64{
		"0.1":   0.1,
		"10%":   0.1,
		"0.7 %": 0.007,
		"1e-3":  0.001,
		"0":     0,
		"100%":  1,
		".5":    0.5,
	} {
		if got, err := Probability(text); got != want || err != nil {
			t.Errorf("probability %q: got %v, %v", text, got, err)
		}
	}
	for text, want := range map[string]float64{
		"10M":      1e7,
		"10mbit":   1e7,
		"10Mbit/s": 1e7,
		"10Mbps":   1e7,
		"10 Mb/s":  1e7,
		"10MB/s":   8e7,
		"1.5gbit":  1.5e9,
		"64kbit":   64e3,
		"20000bit": 2e4,
	} {
		if got, err := Rate(text); got != want || err != nil {
			t.Errorf("rate %q: got %v, %v", text, got, err)
		}
	}
}

func TestRefusalsOfferASpelling(t *testing.T) {
	delay := func(s string) (float64, error) {
		d, err := Duration(s, 0, time.Hour)
		return d.Seconds(), err
	}
	for _, c := range []struct {
		parse      func(string) (float64, error)
		text, want string
	}{
		{Probability, "10", "write 10% or 0.1"},
		{Probability, "1", "write 1% or 0.01"},
		{Probability, "-0.1", "negative"},
		{Probability, "NaN", "write 0.1 or 10%"},
		{Probability, "0x1p-2", "write 0.1 or 10%"},
		{Probability, "0,1", "write 0.1"},
		{Probability, "101%", "exceed"},
		{Probability, "10% 25%", "--burst"},
		{Rate, "10", "write 10mbit"},
		{Rate, "10Mibit", "write 10mbit"},
		{Rate, "1bit", "from 10 kbit/s"},
		{delay, "100", "write 100ms"},
		{delay, "-1s", "from 0s"},
	} {
		if _, err := c.parse(c.text); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.text, err, c.want)
		}
	}
}

func TestRanges(t *testing.T) {
	whole := func(s string) (int, error) {
		n, err := Integer(s, 1, 4096, "8")
		return int(n), err
	}
	got, err := Ranges("1..3, 10..20:5,64..300:x2", whole, 9)
	if err != nil || !slices.Equal(got, []int{1, 2, 3, 10, 15, 20, 64, 128, 256}) {
		t.Errorf("got %v, %v", got, err)
	}
	chances, err := Ranges("0.1..30%:0.1", Probability, 9)
	if err != nil || !slices.Equal(chances, []float64{0.1, 0.2, 0.3}) {
		t.Errorf("got %v, %v", chances, err)
	}
	for text, want := range map[string]string{
		"1-5":    "1..16",
		"1:5":    "1..16",
		"5..1":   "1..16",
		"1..5:0": "1..16",
		"1..10":  "limit of 9",
		"1,,2":   "whole number",
	} {
		if _, err := Ranges(text, whole, 9); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func FuzzUnits(f *testing.F) {
	for _, seed := range []string{"0.1", "10%", "1e-3", "10Mbit/s", "2GB", "50ms", "0.1..0.5:0.1", "1..64:x2,3"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, s string) {
		chances, _ := Ranges(s, Probability, 100)
		for _, p := range chances {
			if !(p >= 0 && p <= 1) || math.Signbit(p) {
				t.Errorf("%q gives the probability %v", s, p)
			}
		}
		if rate, err := Rate(s); err == nil && !(rate >= 1e4 && rate <= 1e12) {
			t.Errorf("%q gives the rate %v", s, rate)
		}
		if size, err := Size(s); err == nil && size < 1 {
			t.Errorf("%q gives the size %v", s, size)
		}
		if d, err := Duration(s, 0, time.Hour); err == nil && (d < 0 || d > time.Hour) {
			t.Errorf("%q gives the time %v", s, d)
		}
	})
}
