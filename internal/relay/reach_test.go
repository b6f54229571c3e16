package relay

import (
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

func TestHeldPacketsReachTheirLimitInEachDirection(t *testing.T) {
	if testing.Short() {
		t.Skip("this holds 512 MiB")
	}
	slow := Impairments{Delay: time.Hour}
	r := New(listen(t), Config{Forward: slow, Back: slow})
	r.startClocks(time.Now())
	fill := func(d *direction, size, fitting int) {
		packet := []udp.Packet{{Data: make([]byte, size)}}
		for range fitting + 1 {
			d.carry(packet, destination{}, 0)
		}
		if got := d.traffic(); got.Held != uint64(fitting) || got.OutOfMemory != 1 {
			t.Errorf("want %d packets of %d bytes held and one dropped, got %+v", fitting, size, got)
		}
	}
	fill(r.forward, 32<<10, (256<<20)/(32<<10))
	fill(r.back, 1, (256<<20)/(2<<10))
}
