package trace

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/simplifiedchinese"
)

// Each log holds the packets 0 1 1 0 1.
var logSamples = map[string]string{
	"Linux": linuxHeader + reply(1) + `From 192.0.2.9 icmp_seq=2 Destination Host Unreachable
no answer yet for icmp_seq=4
64 bytes from 192.0.2.1: icmp_seq=4 ttl=64 time=1.2 ms
64 bytes from 192.0.2.1: icmp_seq=1 ttl=64 time=900 ms (DUP!)

--- lab ping statistics ---
5 packets transmitted, 2 received, +1 duplicates, 60% packet loss
`,
	"macOS": "PING lab (192.0.2.1): 56 data bytes\nRequest timeout for icmp_seq 0\n" + reply(3) + reply(0) +
		"5 packets transmitted, 2 packets received, 60.0% packet loss\n",
	"French Linux": `PING lab (192.0.2.1) 56(84) octets de données.
64 octets de 192.0.2.1 : icmp_seq=1 ttl=64 temps=1,0 ms
De 192.0.2.9 icmp_seq=2 Hôte de destination injoignable
64 octets de 192.0.2.1 : icmp_seq=4 ttl=64 temps=1,0 ms

--- statistiques ping lab ---
5 paquets transmis, 2 reçus, +1 erreurs, 60 % paquets perdus, temps 4005 ms
`,
	"Japanese Linux": `PING lab (192.0.2.1) 56(84) バイトのデータ
64 バイト応答 送信元 192.0.2.1: icmp_seq=1 ttl=64 時間=1.0ミリ秒
64 バイト応答 送信元 192.0.2.1: icmp_seq=4 ttl=64 時間=1.0ミリ秒

--- lab ping 統計 ---
送信パケット数 5, 受信パケット数 2, パケット損失 60%, 時間 4005ミリ秒
`,
	"Czech Linux": `PING lab (192.0.2.1) 56(84) bajtů dat.
64 bajtů od 192.0.2.1: pořadí=1 TTL=64 čas=1,0 ms
64 bajtů od 192.0.2.1: pořadí=4 TTL=64 čas=1,0 ms
5 paketů přeneseno, 2 přijaty, ztráta 60 % paketů, čas 4005 ms
`,
	"Windows": windowsSample,
	"German Windows": `
Ping wird ausgeführt für 192.0.2.1 mit 32 Bytes Daten:
Antwort von 192.0.2.1: Bytes=32 Zeit<1ms TTL=64
Zeitüberschreitung der Anforderung.
PING: Fehler bei der Übertragung. Allgemeiner Fehler.
Antwort von 192.0.2.1: Bytes=32 Zeit=3ms TTL=64
Zeitüberschreitung der Anforderung.

Ping-Statistik für 192.0.2.1:
    Pakete: Gesendet = 5, Empfangen = 2, Verloren = 3
    (60% Verlust),
Ca. Zeitangaben in Millisek.:
    Minimum = 0ms, Maximum = 3ms, Mittelwert = 1ms
`,
	"French Windows over IPv6, cut short": `
Envoi d’une requête 'Ping'  2001:db8::1 avec 32 octets de données :
Réponse de 2001:db8::1 : temps=14 ms
Délai d’attente de la demande dépassé.
Délai d’attente de la demande dépassé.
Réponse de 2001:db8::1 : temps<1ms
Délai d’attente de la demande dépassé.
^C
`,
	"Russian Windows": `
Обмен пакетами с 192.0.2.1 по с 32 байтами данных:
Ответ от 192.0.2.1: число байт=32 время=14мс TTL=57
Превышен интервал ожидания для запроса.
Ответ от 192.0.2.9: Заданный узел недоступен.
Ответ от 192.0.2.1: число байт=32 время<1мс TTL=57
Превышен интервал ожидания для запроса.

Статистика Ping для 192.0.2.1:
    Пакетов: отправлено = 5, получено = 3, потеряно = 2
    (40% потерь)
`,
	"Japanese Windows": `
192.0.2.1 に ping を送信しています 32 バイトのデータ:
192.0.2.1 からの応答: バイト数 =32 時間 =14ms TTL=57
要求がタイムアウトしました。
要求がタイムアウトしました。
192.0.2.1 からの応答: バイト数 =32 時間 <1ms TTL=57
要求がタイムアウトしました。

192.0.2.1 の ping 統計:
    パケット数: 送信 = 5、受信 = 2、損失 = 3 (60% の損失)、
`,
	"Chinese Windows": `
正在 Ping 192.0.2.1 具有 32 字节的数据:
来自 192.0.2.1 的回复: 字节=32 时间=14ms TTL=57
请求超时。
请求超时。
来自 192.0.2.1 的回复: 字节=32 时间=14ms TTL=57
请求超时。
`,
	"fping": `lab : [0], 64 bytes, 1.0 ms (1.0 avg, 0% loss)
lab : [1], timed out (1.0 avg, 50% loss)
lab : [3], 64 bytes, 1.0 ms (1.0 avg, 50% loss)
lab : duplicate for [3], 64 bytes, 1.1 ms

lab : xmt/rcv/%loss = 5/2/60%, min/avg/max = 1.0/1.0/1.0
`,
	"fping -C": "lab : [0], 64 bytes, 1.0 ms (1.0 avg, 0% loss)\nlab : [3], 64 bytes, 2 ms (1.5 avg, 50% loss)\n" +
		"\nlab : 1.0 - - 2 -\n",
	"irtt": `[Connecting] connecting to lab
[192.0.2.1:2112] [Connected] connection established
seq=0 rtt=1.2ms rd=600µs sd=600µs ipdv=n/a
seq=3 rtt=1.2ms rd=600µs sd=600µs ipdv=n/a
DUP! seq=3

   packets sent/received: 5/3 (60.00% loss)
 server packets received: 3/5 (40.00%/33.33% loss up/down)
`,
}

const (
	windowsReplyLine = "Reply from 192.0.2.1: bytes=32 time=14ms TTL=57\n"
	windowsSample    = `C:\Users\lab>ping -n 5 lab

Pinging lab [192.0.2.1] with 32 bytes of data:
Reply from 192.0.2.1: bytes=32 time=14ms TTL=57
Request timed out.
Reply from 192.0.2.9: Destination host unreachable.
Reply from 192.0.2.1: bytes=32 time<1ms TTL=57
Reply from 192.0.2.9: TTL expired in transit.

Ping statistics for 192.0.2.1:
    Packets: Sent = 5, Received = 4, Lost = 1 (20% loss),
Approximate round trip times in milli-seconds:
    Minimum = 0ms, Maximum = 14ms, Average = 7ms

C:\Users\lab>
`
)

// eachLineAs rewrites every line, blank ones too, by a format that takes the line's index and text.
func eachLineAs(format, log string) string {
	var b strings.Builder
	for i, line := range strings.Split(strings.TrimSuffix(log, "\n"), "\n") {
		fmt.Fprintf(&b, format+"\n", i, line)
	}
	return b.String()
}

func TestLogsAreReadWhateverSurroundsTheirLines(t *testing.T) {
	for name, log := range logSamples {
		forms := []string{strings.ReplaceAll(log, " ", "\u00a0")}
		for _, format := range []string{
			"12:00:%02d %s",
			"[1700000000.%06d] %s",
			"Mon Dec 21 12:00:%02d UTC 2026: %s",
			"2026-12-21 12:00:06,%03d - %s",
			"Dec 21, 12:00:%02d lab ping[812]: %s",
			"probe-1  | %d\t%s",
			"\x1b[1;%dm%s\x1b[0m\x1b[K",
		} {
			forms = append(forms, eachLineAs(format, log))
		}
		for _, form := range forms {
			if got, err := digits(form, Both); got != "01101" {
				t.Errorf("%s: got %q, %v from\n%s", name, got, err, form)
			}
		}
	}
}

func TestWindowsIsReadInItsCodePages(t *testing.T) {
	for _, c := range []struct {
		name string
		page encoding.Encoding
	}{
		{"German Windows", charmap.CodePage850},
		{"French Windows over IPv6, cut short", charmap.CodePage850},
		{"French Windows over IPv6, cut short", charmap.Windows1252},
		{"Russian Windows", charmap.CodePage866},
		{"Russian Windows", charmap.Windows1251},
		{"Japanese Windows", japanese.ShiftJIS},
		{"Chinese Windows", simplifiedchinese.GBK},
	} {
		typeset := strings.NewReplacer(" :", "\u00a0:", " ms", "\u00a0ms", "’", "'").Replace(logSamples[c.name])
		log, err := c.page.NewEncoder().String(typeset)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := digits(log, Both); got != "01101" {
			t.Errorf("%s in %v: got %q, %v", c.name, c.page, got, err)
		}
	}
}

func TestFirstPacketsMayBeLost(t *testing.T) {
	replies := reply(2) + reply(3)
	for input, want := range map[string]string{
		"12:00:00 " + linuxHeader + replies:                                "100",
		"PING h(2001:db8::1) from 2001:db8::9 : 56 data bytes\n" + replies: "100",
		"PING h(fe80::1%eth0) from :: eth0: 56 data bytes\n" + replies:     "100",
		"PING h (192.0.2.1) from 192.0.2.9: 56 data bytes\n" + replies:     "1100",
		"PING6(56=40+8+8 bytes) 2001:db8::9 --> 2001:db8::1\n" + replies:   "1100",
		"Request timed out.\n" + windowsReplyLine:                          "10",
		"A note.\nPinging h with 32 bytes of data:\n" + windowsReplyLine:   "0",
	} {
		if got, err := digits(input, Both); got != want {
			t.Errorf("%q: got %q, %v, want %q", input, got, err, want)
		}
	}
}

func TestRunsAreJoinedWithANote(t *testing.T) {
	for name, log := range logSamples {
		r, err := Read(strings.NewReader(log+log), Both)
		if got, _ := digits(log+log, Both); got != "0110101101" {
			t.Errorf("%s: got %q, %v", name, got, err)
		} else if !strings.Contains(strings.Join(r.Notes, " "), "holds 2 runs") {
			t.Errorf("%s: the notes are %q", name, r.Notes)
		}
	}
}

func TestLogsThatContradictThemselvesAreRefused(t *testing.T) {
	without := func(name, line string) string { return strings.Replace(logSamples[name], line, "", 1) }
	for _, c := range []struct{ input, want string }{
		{reply(1) + reply(2) + reply(1), "line 3: the numbers start again"},
		{reply(20000) + reply(1), "line 2: the numbers start again"},
		{without("French Linux", "icmp_seq=4 ttl=64 temps=1,0 ms"), "line 7: the summary counts 2 replies, but 1"},
		{without("Windows", "Request timed out.\n"), "line 10: the summary counts 5 packets, but the lines"},
		{without("Windows", windowsReplyLine), "the summary counts 4 replies"},
		{windowsSample + windowsReplyLine, "line 16: this reply follows a summary"},
		{without("fping", "[0], 64 bytes"), "the summary counts 2 replies"},
		{logSamples["fping"] + "other : [0], timed out\n", `mixes the hosts "lab" and "other"`},
		{"lab : 1.21 - 1.30 1.4 - 1.2\n", "-q"},
		{without("irtt", "seq=0"), "replies, but 1 are listed"},
		{reply(1) + "--- lab ---\n7 of them, 100% ok\n", "line 3: this summary cannot be read"},
	} {
		if _, err := digits(c.input, Both); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.input, err, c.want)
		}
	}
}
