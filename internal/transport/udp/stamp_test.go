package udp

import (
	"testing"
	"time"
)

func TestStepOfTheWallClockAgesNoPacket(t *testing.T) {
	const ms = time.Millisecond
	for _, step := range []time.Duration{0, ms, time.Second, time.Hour, -time.Second} {
		start := time.Unix(1e9, 0)
		var c stampClock
		c.advance(start, 0)

		// Two packets arrive at 9 ms, and then the clock steps. They are read at 10 and at 11 ms.
		for _, read := range []time.Duration{10 * ms, 11 * ms} {
			c.advance(start.Add(read+step), read)
			age, truth := c.age(start.Add(9*ms)), read-9*ms
			if age > truth || step == 0 && age != truth {
				t.Errorf("after a step of %v, a packet of age %v has age %v", step, truth, age)
			}
		}

		c.advance(start.Add(20*ms+step), 20*ms)
		if age := c.age(start.Add(17*ms + step)); age != 3*ms {
			t.Errorf("a packet that came after a step of %v has age %v", step, age)
		}
	}
}
