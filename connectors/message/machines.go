package message

import (
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/plant"
)

// machineSchedule is one machine's share of a schedule.
type machineSchedule struct {
	Plant     string       `json:"plant"`
	Area      string       `json:"area"`
	Machine   string       `json:"machine"`
	Version   int          `json:"version"`
	PlannedAt time.Time    `json:"planned_at"`
	Part      int          `json:"part,omitempty"`
	Parts     int          `json:"parts,omitempty"`
	Lots      []plant.Lot  `json:"lots"`
	Loads     []plant.Load `json:"loads,omitempty"`
	Melts     []plant.Melt `json:"melts,omitempty"`
}

// EncodeMachines writes a message for each machine. One with nothing to do gets
// one too, or it would go on with its last.
func EncodeMachines(topic string, s plant.Schedule, limit int) (messages []kafka.Message, err error) {
	shares := map[string]*plant.Schedule{}
	of := func(machine string) *plant.Schedule {
		if shares[machine] == nil {
			shares[machine] = &plant.Schedule{Version: s.Version, PlannedAt: s.PlannedAt, Lots: []plant.Lot{}}
		}
		return shares[machine]
	}
	if s.Basis != nil {
		for machine := range s.Basis.Down {
			of(machine)
		}
	}
	for _, lot := range s.Lots {
		of(lot.Machine).Lots = append(of(lot.Machine).Lots, lot)
	}
	for _, load := range s.Loads {
		of(load.Machine).Loads = append(of(load.Machine).Loads, load)
	}
	for _, melt := range s.Melts {
		of(melt.Machine).Melts = append(of(melt.Machine).Melts, melt)
	}
	for _, machine := range slices.Sorted(maps.Keys(shares)) {
		key := plant.Key(s.Plant, s.Area) + plant.Key("", machine)
		parts, err := encodeParts(*shares[machine], limit, func(p *plant.Schedule) (kafka.Message, error) {
			value, err := json.Marshal(machineSchedule{s.Plant, s.Area, machine, s.Version, s.PlannedAt, p.Part, p.Parts, p.Lots, p.Loads, p.Melts})
			return cloudEvent(topic, key, "machine_schedule", p, value, "application/json"), err
		})
		if err != nil {
			return nil, err
		}
		messages = append(messages, parts...)
	}
	return messages, nil
}
