package result

// Relay is what a relay did.
type Relay struct {
	Seed    uint64  `json:"seed"`
	Forward Traffic `json:"forward"`
	Back    Traffic `json:"back"`
	// Scenario is the file that changed the settings over time, if there was one.
	// Changes counts the changes that it and the control page made.
	Scenario string `json:"scenario,omitempty"`
	Changes  uint64 `json:"changes"`
	// Clients counts all that were seen, Expired those forgotten for being
	// idle, and Evicted those forgotten to make room for another.
	Clients uint64 `json:"clients"`
	Expired uint64 `json:"expired"`
	Evicted uint64 `json:"evicted"`
	// TurnedAway counts the packets of clients that could not be served, and
	// Strangers those that reached a client's socket from another address than the server's.
	TurnedAway uint64 `json:"turned_away"`
	Strangers  uint64 `json:"strangers"`
}

// Traffic counts one direction's packets. Offered and Duplicated add up to the
// seven counts from Delivered to Held.
type Traffic struct {
	// Impairments says in words what the direction was set to do at the start.
	Impairments string `json:"impairments"`

	Offered    uint64 `json:"offered"`
	Duplicated uint64 `json:"duplicated"`

	Delivered   uint64 `json:"delivered"`
	Lost        uint64 `json:"lost"`
	Overflowed  uint64 `json:"overflowed"`
	TooLarge    uint64 `json:"too_large"`
	Unsendable  uint64 `json:"unsendable"`
	OutOfMemory uint64 `json:"out_of_memory"`
	Held        uint64 `json:"held"`

	Reordered uint64 `json:"reordered"`
	// SocketDrops bounds the packets that the relay was too slow to read.
	SocketDrops uint64 `json:"socket_drops"`
}
