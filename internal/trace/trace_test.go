package trace

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

// digits reads a trace, and returns a 0 or a 1 for each packet.
func digits(input string, direction Direction) (string, error) {
	r, err := Read(strings.NewReader(input), direction)
	if err != nil {
		return "", err
	}
	_, body, _ := strings.Cut(string(Marshal(r.Lost)), "\n")
	return strings.ReplaceAll(body, "\n", ""), nil
}

const (
	linuxHeader = "PING lab (192.0.2.1) 56(84) bytes of data.\n"
	irttSample  = `{"version": {"irtt": "0.9"}, "round_trips": [
		{"seqno": 0, "lost": "false"},
		{"seqno": 1, "lost": "true_up"},
		{"seqno": 2, "lost": "true_down"},
		{"seqno": 3, "lost": "false"},
		{"seqno": 4, "lost": "true"}]}`
)

func reply(n int) string {
	return fmt.Sprintf("64 bytes from 192.0.2.1: icmp_seq=%d ttl=64 time=1.2 ms\n", n)
}

// Each sample holds the packets 0 1 1 0 1.
var samples = append(slices.Collect(maps.Values(logSamples)), valueSamples...)

var valueSamples = []string{
	"time,rtt_ms\n0.0,12.5\n0.1,\n# a comment\n#N/A,NaN\n0.3,13\n0.4,\n",
	"Seq;RTT (ms)\n7;12,5\n9;\n10;13,1\n11;-1\n",
	"0\n1\n1\n0\n1\n",
	"# a comment\n0 1 1 0 1",
	"01101\n",
	"seq,lost,note\n1,0,\"a, b\"\n2,1,\n3,true,\n4,no,\n5,1,x\n",
	"time;\"Lost\"\n0,5;0\n1,0;1\n;\n1,5;1\n2,0;0\n2,5;1\n",
	"a\tlost\n\t0\n\t1\nx\t1\n\t0\n\t1\n",
	irttSample,
}

func TestEveryFormatInEveryForm(t *testing.T) {
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) func(string) string {
		return func(s string) string {
			encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(s)
			return encoded
		}
	}
	for name, change := range map[string]func(string) string{
		"as it is":   func(s string) string { return s },
		"CRLF":       func(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") },
		"CR":         func(s string) string { return strings.ReplaceAll(s, "\n", "\r") },
		"mark":       func(s string) string { return "\ufeff" + s },
		"UTF-16":     utf16(unicode.LittleEndian, unicode.UseBOM),
		"bare 16":    utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"upper case": strings.ToUpper,
		"title":      func(s string) string { return "Uplink, packets lost in March\n\n" + s },
		"blank rows": func(s string) string { return "\n" + strings.ReplaceAll(s, "\n", "\n \n") },
		"gzip": func(s string) string {
			var b bytes.Buffer
			w := gzip.NewWriter(&b)
			_, _ = w.Write([]byte(s))
			_ = w.Close()
			return b.String()
		},
	} {
		for _, sample := range samples {
			if got, err := digits(change(sample), Both); got != "01101" {
				t.Errorf("%s: %q gave %q, %v", name, sample, got, err)
			}
		}
	}
}

func TestSequenceNumbers(t *testing.T) {
	for input, want := range map[string]string{
		"3\n4\n7\n9\n":                         "0011010",
		"Arrived packets\n0, 1, 4, 6":          "0011010",
		"[1, 2, 2, 5, 4, 7, 8, 9]":             "001001000",
		"65533\n65534\n1\n3\n":                 "0011010",
		"4000000000\n4000000001\n4000000004\n": "00110",
		"time,icmp.seq\n0.1,2\n0.3,4\n0.5,6\n": "01010",
		"Sequence number\n10\n11\n14\n":        "00110",
		"seq\n1\n2\n3\n":                       "000",
		"ping\n0\n1\n":                         "01", // a title, though it could name a column of times
	} {
		if got, err := digits(input, Both); got != want {
			t.Errorf("%q: got %q, %v, want %q", input, got, err, want)
		}
	}
}

func TestIRTTDirections(t *testing.T) {
	for direction, want := range map[Direction]string{Up: "01001", Down: "0101"} {
		if got, err := digits(irttSample, direction); got != want {
			t.Errorf("%s: got %q, %v", direction, got, err)
		}
	}
}

func TestPingCounterWraps(t *testing.T) {
	const packets = 65540
	var input strings.Builder
	input.WriteString(linuxHeader)
	for n := 65000; n <= packets; n++ {
		if n != 65535 && n != 65537 {
			input.WriteString(reply(n % 65536))
		}
	}
	input.WriteString(reply(65535)) // late, from before the wrap
	got, err := digits(input.String(), Both)
	if len(got) != packets || !strings.HasSuffix(got, "00001000") || strings.Count(got, "1") != 65000 {
		t.Errorf("got %d packets, %v", len(got), err)
	}
}

func TestAmbiguityIsRefusedWithItsLine(t *testing.T) {
	for input, want := range map[string]string{
		"":                              "no packets",
		"1\n1\n":                        "all 2 packets are lost",
		"0\n12.5\n13.1\n":               `line 2: "12.5" is neither 0 nor 1`,
		"10\n11\n100\n":                 `line 1: "10" could be a number`,
		"0,1\n1,0\n":                    "line 2: this looks like a table",
		"received\n1\n0\n":              "line 1: under",
		"NaN\n0\n":                      "line 1:",
		"n,lost\n1,0\n\n2,\n":           `line 4: lost is ""`,
		"n,lost\n1,0\n2,3\n":            "line 3: lost is",
		"t,lost\n0,1,0\n":               "line 2: the row has 3 cells",
		"n,lost\n1,0\nTotal,1\n":        "line 3: this row is a total",
		"lost,Lost\n0,1\n":              "line 1: two columns",
		"n,lost\n1,0\n2,\x1b[2J\n":      `\x1b[2J`,
		"rtt\n12.5\n13.1\n":             "holds times rather than losses",
		"seq,status\n1,ok\n2,dropped\n": "add a column named lost",
		"seq,rtt\n1,12\n2,slow\n":       `line 3: the round trip is "slow"`,
		"12\n13\n12\n14\n":              `"12" is neither 0 nor 1`,
		"0\n20\n40\n80\n":               `"20" is neither 0 nor 1`,
		"0\n0\n1\n3\n3\n4\n5\n5\n":      `"3" is neither 0 nor 1`,
		"seq\n1\n2\n4\n1\n2\n3\n":       "line 6: the numbers start again",
		"seq\n30000\n30001\n1\n2\n":     "line 4: the numbers start again",
		"seq\n900000\n900001\n1\n":      "line 4: the numbers start again",
		"seq\n1\n9000000000000000000\n": "limit of 50,000,000",
		"[  5]  0.00-1.00  sec  129 KBytes  3/91 (3.3%)\n":                 "iperf3",
		`{"start": {"version": "iperf 3.12"}, "intervals": []}`:            "totals only: record ping",
		"HOST: lab   Loss%   Snt   Last\n  1.|-- gateway  0.0%  10  0.4\n": "mtr's report",
		"\xd4\xc3\xb2\xa1\x02\x00\x04\x00":                                 "packet capture",
		linuxHeader + "9 packets transmitted, 7 received\n":                "line 2: the summary counts 7 replies",
		linuxHeader + reply(5) + "3 packets transmitted, 1 received\n":     "line 3: the summary counts 3 packets",
		linuxHeader + "99999999999 packets transmitted, 0 received\n":      "limit of 50,000,000",
		irttSample[:len(irttSample)-2]:                                     "JSON",
		`{"round_trips": [{"seqno": 1, "lost": "false"}]}`:                 "out of order",
		"\x00\x00\x01\x02": "not text",
	} {
		if _, err := digits(input, Both); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", input, err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, sample := range samples {
		f.Add(sample)
	}
	f.Fuzz(func(t *testing.T, input string) {
		got, err := digits(input, Both)
		if err != nil || len(got) >= 1e5 {
			return
		}
		onePerLine := strings.Join(strings.Split(got, ""), "\n")
		if again, err := digits(onePerLine, Both); again != got || !strings.Contains(got, "0") {
			t.Errorf("%q is read back as %q, %v", got, again, err)
		}
	})
}
