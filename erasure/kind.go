package erasure

import "fmt"

// Kind selects how the vectors are chosen. Its value is its number on the wire.
type Kind uint8

const (
	// STRLFC sends the source symbols, then uniform nonzero combinations.
	STRLFC Kind = iota
	// RLFC sends uniform nonzero combinations from the start, as Devassy et al. do.
	RLFC
	// Designed sends the source symbols, then Code.Parities, and then goes on as STRLFC.
	Designed
)

// traits is all that sets one kind of code apart from the others. The encoder,
// theory, the command line and the reports ask for a trait, and never for a kind.
type traits struct {
	name, title   string
	systematic    bool
	takesParities bool
	maxK          int
}

var kinds = [...]traits{
	STRLFC:   {name: "st-rlfc", title: "ST-RLFC", systematic: true, maxK: MaxK},
	RLFC:     {name: "rlfc", title: "RLFC", maxK: MaxK},
	Designed: {name: "designed", title: "Designed code", systematic: true, takesParities: true, maxK: MaxDesignedK},
}

// Kinds lists every kind of code, the paper's first.
func Kinds() []Kind {
	all := make([]Kind, len(kinds))
	for i := range all {
		all[i] = Kind(i)
	}
	return all
}

func (k Kind) known() bool { return int(k) < len(kinds) }

// String returns the name that selects the kind, such as "st-rlfc".
func (k Kind) String() string {
	if !k.known() {
		return fmt.Sprintf("code %d", uint8(k))
	}
	return kinds[k].name
}

// Title returns the name as a heading shows it, such as "ST-RLFC".
func (k Kind) Title() string {
	if !k.known() {
		return k.String()
	}
	return kinds[k].title
}

// Systematic reports whether a message begins with its source symbols.
func (k Kind) Systematic() bool { return k.known() && kinds[k].systematic }

// TakesParities reports whether the fixed vectors of Code.Parities come before the random ones.
func (k Kind) TakesParities() bool { return k.known() && kinds[k].takesParities }

// MarshalText returns the name that String gives.
func (k Kind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText accepts the names that String gives.
func (k *Kind) UnmarshalText(text []byte) error {
	for _, kind := range Kinds() {
		if kind.String() == string(text) {
			*k = kind
			return nil
		}
	}
	return fmt.Errorf("unknown code %q: use one of %v", text, Kinds())
}
