// Package stacktest holds the tests that need both ends: the two state machines
// over a modelled path, and the whole stack over an in-memory network. Both run
// on a virtual clock.
package stacktest
