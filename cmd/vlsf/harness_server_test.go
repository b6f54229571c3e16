package main

import (
	"bytes"
	"context"
	"io"
	"net"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"
)

// What a server prints about itself.
const (
	portPattern = `UDP \S*:(\d+)`
	urlPattern  = `(http://\S+)`
)

// stream is a buffer that a command writes while a test reads.
type stream struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (s *stream) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.buffer.Write(p)
}

func (s *stream) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.buffer.String()
}

// await returns the last group of a pattern, once the stream has it.
func (s *stream) await(t *testing.T, pattern string) string {
	t.Helper()
	expression := regexp.MustCompile(pattern)
	if !eventually(func() bool { return expression.MatchString(s.String()) }) {
		t.Fatalf("no %q in %q", pattern, s.String())
	}
	groups := expression.FindStringSubmatch(s.String())
	return groups[len(groups)-1]
}

// server is a receiver or a relay that runs in this process, until the test ends.
type server struct {
	port           string
	address        string // the port on 127.0.0.1
	stdout, stderr stream
	cancel         context.CancelCauseFunc
	done           chan struct{}
	status         int
}

func serve(t *testing.T, line string, more ...string) *server {
	t.Helper()
	s := &server{done: make(chan struct{})}
	a := &app{stdout: &s.stdout, serverOut: &s.stdout, stderr: &s.stderr, abort: context.Background()}
	a.stop, s.cancel = context.WithCancelCause(context.Background())
	go func() {
		defer close(s.done)
		s.status = a.run(arguments(line, more...))
	}()
	t.Cleanup(func() { s.terminate() })
	s.port = s.stderr.await(t, portPattern)
	s.address = "127.0.0.1:" + s.port
	return s
}

func serveReceiver(t *testing.T, flags string, more ...string) *server {
	t.Helper()
	return serve(t, "receive --listen 127.0.0.1:0 "+flags, more...)
}

func serveRelay(t *testing.T, to, flags string, more ...string) *server {
	t.Helper()
	return serve(t, "relay --listen 127.0.0.1:0 --to "+to+" "+flags, more...)
}

// serveLive returns a receiver and the URL of its page.
func serveLive(t *testing.T) (receiver *server, url string) {
	t.Helper()
	receiver = serveReceiver(t, "--http 127.0.0.1:0")
	return receiver, receiver.stderr.await(t, urlPattern)
}

func (s *server) wait() outcome {
	<-s.done
	return outcome{s.stdout.String(), s.stderr.String(), s.status}
}

func (s *server) terminate() outcome {
	s.cancel(errTerminated)
	return s.wait()
}

// sendInBackground starts a run that lasts until the test ends.
func sendInBackground(t *testing.T, address, flags string) {
	stop, cancel := context.WithCancelCause(context.Background())
	done := make(chan outcome)
	go func() {
		done <- invokeUntil(stop, "send --seed 1 --messages 1e9 "+flags, address)
	}()
	t.Cleanup(func() {
		cancel(errInterrupted)
		sent := <-done
		sent.says(t, 130)
	})
}

// listen returns a socket on a free loopback port, which the test's end closes at the latest.
func listen(t *testing.T) net.PacketConn {
	t.Helper()
	socket, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = socket.Close() })
	return socket
}

// silentAddress returns a loopback address where nothing answers.
func silentAddress(t *testing.T) string {
	t.Helper()
	return listen(t).LocalAddr().String()
}

// freePort returns a UDP port of loopback that was free a moment ago.
func freePort(t *testing.T) string {
	t.Helper()
	socket := listen(t)
	port := strings.TrimPrefix(socket.LocalAddr().String(), "127.0.0.1:")
	_ = socket.Close()
	return port
}

func fetch(t *testing.T, method, url string) (body string, status int) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, url, nil)
	must(t, err)
	return answerTo(t, request)
}

func answerTo(t *testing.T, request *http.Request) (body string, status int) {
	t.Helper()
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return string(data), response.StatusCode
}

// metrics is the text of a receiver's /metrics.
type metrics string

func scrape(t *testing.T, url string) metrics {
	t.Helper()
	body, _ := fetch(t, "GET", url+"metrics")
	return metrics(body)
}

// value takes a name with its labels, if it has any.
func (m metrics) value(t *testing.T, name string) float64 {
	t.Helper()
	for line := range strings.Lines(string(m)) {
		figure, found := strings.CutPrefix(line, name+" ")
		if !found {
			continue
		}
		value, err := strconv.ParseFloat(strings.TrimSpace(figure), 64)
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
	t.Fatalf("the metrics lack %s", name)
	return 0
}
