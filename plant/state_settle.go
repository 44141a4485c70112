package plant

import (
	"encoding/json"
	"maps"
	"strings"
)

// Two kinds of entry speak of other keys than their own. Stores merge key by key, so they are settled as the state is read.
//
// A receipt's key names its item. One that does not was stored before format 3, or is a deletion of all the items of that line.
// A location whose count is deleted is empty from then on, since its older count has been replaced for good.

const receiptPrefix, countPrefix = "receipt" + separator, "stock_count" + separator

// Settled is the state with each record under the key that this release gives it. It may be the state itself.
func (s State) Settled() State {
	var moved []Entry
	lineGone, cloned := map[string]string{}, false
	for key, value := range s {
		switch {
		case len(value) < StampLength:
		case isEmptiedLocation(key, value):
			moved = append(moved, zeroCount(key, value))
		case !strings.HasPrefix(key, receiptPrefix) || strings.Count(key, separator) > 2:
		case len(value) == StampLength:
			lineGone[key] = value
		default:
			var r Receipt
			_ = json.Unmarshal([]byte(value[StampLength:]), &r) // Records names a record that is damaged
			moved = append(moved, Entry{Key: key + laterKey("item", r.Item), Value: value}, Entry{Key: key})
		}
	}
	for key, value := range s {
		if len(lineGone) == 0 {
			break
		}
		if line, _, hasItem := strings.Cut(key, laterKey("item", "")); hasItem && lineGone[line] > value {
			moved = append(moved, Entry{Key: key, Value: lineGone[line]})
		}
	}
	for _, e := range moved {
		if !cloned {
			s = maps.Clone(s)
			cloned = true
		}
		if e.Value == "" {
			delete(s, e.Key)
		} else {
			s[e.Key] = max(s[e.Key], e.Value)
		}
	}
	return s
}

func isEmptiedLocation(key, value string) bool {
	return len(value) == StampLength && strings.HasPrefix(key, countPrefix) && strings.Contains(key, laterKey("location", ""))
}

func zeroCount(key, stamp string) Entry {
	item, location, _ := strings.Cut(strings.TrimPrefix(key, countPrefix), laterKey("location", ""))
	body, _ := json.Marshal(StockCount{Item: item, Location: location}) // plain data
	return Entry{Key: key, Value: stamp + string(body)}
}

// onlyItemOf is the item of a receipt's line, given the key that names none. It is empty unless the line has just one.
func (s State) onlyItemOf(lineKey string) (only string) {
	for key, value := range s {
		if item, isOfLine := strings.CutPrefix(key, lineKey+laterKey("item", "")); isOfLine && len(value) > StampLength {
			if only != "" {
				return ""
			}
			only = item
		}
	}
	return only
}

// noteDeleted remembers a receipt that has been deleted, so that its deliveries are not taken for mistakes.
func (r *Records) noteDeleted(key string) {
	rest, isReceipt := strings.CutPrefix(key, receiptPrefix)
	if !isReceipt {
		return
	}
	if r.deletedReceipts == nil {
		r.deletedReceipts = map[orderLine]bool{}
	}
	id, rest, _ := strings.Cut(rest, separator)
	line, _, _ := strings.Cut(rest, separator)
	r.deletedReceipts[orderLine{order: id, line: line}] = true
	r.deletedReceipts[orderLine{order: id}] = true
}
