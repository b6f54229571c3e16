package failure

import (
	"errors"
	"fmt"
	"testing"
)

const (
	memoryStart = "the run needs 1.02 GB, but 90.6 MB of the receiver's memory limit of 100 MB"
	memoryEnd   = " is free: try a smaller k or symbol size"
	exists      = ": a file of this name exists at the receiver"
	overwrite   = ", which runs without --overwrite"
)

var reasons = []struct {
	text  string
	cause error
}{
	// As the first release words them.
	{"wrong token: the sender's and the receiver's differ", ErrWrongToken},
	{"a token is needed: give the sender the receiver's, in VLSF_TOKEN or --token-file", ErrTokenMissing},
	{"the receiver cannot prove the token: if it runs with --no-auth, send without a token", ErrUnproven},
	{"the sender has been silent for 30s", ErrSilent},
	{"the receiver has been silent for 1m0.5s", ErrSilent},
	{"the receiver has been silent for 250ms", ErrSilent},
	{"code 3 is unknown", ErrUnsupported},
	{"transport 2 is unknown", ErrUnsupported},
	{"the sender speaks protocol version 10, but the receiver speaks version 2", ErrUnsupported},
	{"the sender speaks protocol version 0, but the receiver speaks version 1", nil},
	{"this receiver takes no files: start it with --dir DIR", ErrNoStore},
	{"the receiver is at its limit of 64 runs at once (--max-runs)", ErrRunLimit},
	{memoryStart + " (--memory)" + memoryEnd, ErrMemoryLimit},
	{"f" + exists + overwrite, ErrExists},
	{"f" + exists + overwrite + " (the 2 files before it are stored)", ErrExists},
	{"f: a directory of this name exists at the receiver", ErrExists},
	{"f: the file changed while it was being sent", ErrChanged},
	{"the receiver is shutting down", nil},

	// As this version does, where that differs.
	{ErrTokenMissing.Error(), ErrTokenMissing},
	{ErrUnproven.Error(), ErrUnproven},
	{ErrNoStore.Error(), ErrNoStore},
	{"the receiver is at its limit of 64 runs at once", ErrRunLimit},
	{memoryStart + memoryEnd, ErrMemoryLimit},
	{"f: " + ErrExists.Error(), ErrExists},
	{"f: " + ErrChanged.Error(), ErrChanged},
}

func TestFixedReasonsAreRecognised(t *testing.T) {
	for _, reason := range reasons {
		if got := Recognize(reason.text); !errors.Is(got, reason.cause) {
			t.Errorf("%q: got %v, want %v", reason.text, got, reason.cause)
		}
	}
}

func TestFileNameCannotPassForACause(t *testing.T) {
	for _, reason := range reasons {
		name := reason.text
		for text, want := range map[string]error{
			name + ": no space left on device":          nil,
			fmt.Sprintf("two files are named %q", name): nil,
			name + exists: ErrExists,
		} {
			if got := Recognize(text); !errors.Is(got, want) {
				t.Errorf("%q: got %v, want %v", text, got, want)
			}
		}
	}
}

func TestStoredFilesAreCountedFromTheTextAlone(t *testing.T) {
	for count := range 3 {
		err := AfterStoring(count, fmt.Errorf("b: %w", ErrExists))
		reason := err.Error()
		if Stored(err) != count || RecognizeStored(reason) != count || !errors.Is(Recognize(reason), ErrExists) {
			t.Errorf("%d: %q counts %d", count, reason, RecognizeStored(reason))
		}
	}
	for reason, want := range map[string]int{
		"b: permission denied (the 1 files before it are stored)": 1, // as the first release words it
		"b (the 7 files before it are stored): permission denied": 0,
	} {
		if got := RecognizeStored(reason); got != want {
			t.Errorf("%q counts %d", reason, got)
		}
	}
}
