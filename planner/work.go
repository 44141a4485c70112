package planner

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// work is lots and loads.
type work struct {
	Lots  []plant.Lot  `json:"lots,omitempty"`
	Loads []plant.Load `json:"loads,omitempty"`
}

// contents has a lot for each item of each load.
func (w work) contents() (lots []plant.Lot) {
	for _, load := range w.Loads {
		lots = append(lots, load.Lots()...)
	}
	return lots
}

func (w work) all() []plant.Lot { return slices.Concat(w.Lots, w.contents()) }

// pack keeps what adopt reads of some work.
func (w work) pack() []byte {
	var packed bytes.Buffer
	rows := [][]any{}
	for _, lot := range w.Lots {
		rows = append(rows, []any{lot.Machine, lot.Item, lot.Quantity, lot.Start.Unix(), lot.Length().Seconds(), lot.Pinned, false})
	}
	for _, load := range w.Loads {
		for _, c := range load.Contents {
			rows = append(rows, []any{load.Machine, c.Item, c.Quantity, load.Start.Unix(), load.Length().Seconds(), load.Pinned, true})
		}
	}
	zip := gzip.NewWriter(&packed)
	_ = errors.Join(json.NewEncoder(zip).Encode(rows), zip.Close()) // plain data, to memory
	return packed.Bytes()
}

func unpack(packed []byte) (w work, err error) {
	zip, err := gzip.NewReader(bytes.NewReader(packed))
	var rows []json.RawMessage
	if err == nil {
		err = json.NewDecoder(zip).Decode(&rows)
	}
	for _, row := range rows {
		var lot plant.Lot
		var start, seconds float64
		var isLoad bool
		err = errors.Join(err, json.Unmarshal(row, &[]any{&lot.Machine, &lot.Item, &lot.Quantity, &start, &seconds, &lot.Pinned, &isLoad}))
		if lot.Span = (plant.Span{Start: time.Unix(int64(start), 0), End: time.Unix(int64(start+seconds), 0)}); isLoad {
			w.Loads = append(w.Loads, plant.Load{Machine: lot.Machine, Span: lot.Span, Contents: []plant.Content{{Item: lot.Item, Quantity: lot.Quantity}}})
		} else {
			w.Lots = append(w.Lots, lot)
		}
	}
	return w, err
}
