package choice

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// Pack keeps as much of some work as is needed to fit it to a later horizon. The layout of a row is a stored format.
func Pack(w situation.Work) []byte {
	rows := [][]any{}
	add := func(lots []plant.Lot, inLoads bool) {
		for _, lot := range lots {
			rows = append(rows, []any{lot.Machine, lot.Item, lot.Quantity, lot.Start.Unix(), lot.Length().Seconds(), lot.Pinned, inLoads})
		}
	}
	add(w.Lots, false)
	add(w.Contents(), true)
	var packed bytes.Buffer
	zip := gzip.NewWriter(&packed)
	_ = errors.Join(json.NewEncoder(zip).Encode(rows), zip.Close()) // plain data, to memory
	return packed.Bytes()
}

// Unpack reads what Pack wrote. Each item of a load becomes a load of its own.
func Unpack(packed []byte) (w situation.Work, err error) {
	zip, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return w, err
	}
	var rows []json.RawMessage
	if err := json.NewDecoder(zip).Decode(&rows); err != nil {
		return w, err
	}
	for _, row := range rows {
		var lot plant.Lot
		var start, seconds float64
		var inLoad bool
		if err := json.Unmarshal(row, &[]any{&lot.Machine, &lot.Item, &lot.Quantity, &start, &seconds, &lot.Pinned, &inLoad}); err != nil {
			return w, err
		}
		lot.Span = plant.Span{Start: time.Unix(int64(start), 0), End: time.Unix(int64(start+seconds), 0)}
		if inLoad {
			w.Loads = append(w.Loads, plant.Load{Machine: lot.Machine, Span: lot.Span, Contents: []plant.Content{{Item: lot.Item, Quantity: lot.Quantity}}})
		} else {
			w.Lots = append(w.Lots, lot)
		}
	}
	return w, nil
}
