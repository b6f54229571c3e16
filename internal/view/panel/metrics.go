package panel

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/view/web"
)

var (
	offered = web.Metric("vlsf_relay_offered_total", "Packets that reached the relay.", "direction")
	fates   = web.Metric("vlsf_relay_packets_total", "Packets and duplicates by their fate.", "direction", "fate")
	altered = web.Metric("vlsf_relay_altered_total", "Packets duplicated or held back.", "direction", "how")
	held    = web.Metric("vlsf_relay_packets_held", "Packets in the queue or under way.", "direction")
	unread  = web.Metric("vlsf_relay_socket_drops_total", "Packets that the relay was too slow to read.", "direction")
	ignored = web.Metric("vlsf_relay_ignored_total", "Packets that entered neither direction.", "cause")
	clients = web.Metric("vlsf_relay_clients_total", "Clients that came and went.", "event")
	changes = web.Metric("vlsf_relay_changes_total", "Changes of the settings.")
)

// collector is where the metrics of one scrape go.
type collector chan<- prometheus.Metric

func (out collector) count(desc *prometheus.Desc, count uint64, labels ...string) {
	out <- prometheus.MustNewConstMetric(desc, prometheus.CounterValue, float64(count), labels...)
}

func (p Panel) collect(metrics chan<- prometheus.Metric) {
	out := collector(metrics)
	counts := p.Relay.Counts()
	out.traffic("forward", counts.Forward)
	out.traffic("back", counts.Back)
	out.count(ignored, counts.TurnedAway, "turned_away")
	out.count(ignored, counts.Strangers, "stranger")
	out.count(clients, counts.Clients, "seen")
	out.count(clients, counts.Expired, "expired")
	out.count(clients, counts.Evicted, "evicted")
	out.count(changes, p.Steering.Changes())
}

func (out collector) traffic(direction string, t result.Traffic) {
	out.count(offered, t.Offered, direction)
	out.count(fates, t.Delivered, direction, "delivered")
	out.count(fates, t.Lost, direction, "lost")
	out.count(fates, t.Overflowed, direction, "overflowed")
	out.count(fates, t.TooLarge, direction, "too_large")
	out.count(fates, t.Unsendable, direction, "unsendable")
	out.count(fates, t.OutOfMemory, direction, "out_of_memory")
	out.count(altered, t.Duplicated, direction, "duplicated")
	out.count(altered, t.Reordered, direction, "reordered")
	out.count(unread, t.SocketDrops, direction)
	out <- prometheus.MustNewConstMetric(held, prometheus.GaugeValue, float64(t.Held), direction)
}
