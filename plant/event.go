package plant

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"hash/fnv"
	"reflect"
	"strconv"
	"strings"
	"time"
)

// Event carries one record of a plant, or its deletion. Source and ID identify it.
type Event struct {
	Source, ID string
	Time       time.Time
	Plant      string
	Deleted    bool
	Record     any // a pointer to one of the types in Records
	Import     Import
	// Sequence orders events of one time, and is below 10^18. If it is 0, the number that ID ends in does that.
	Sequence uint64
	// Edit is set on the first event of what somebody has done on the board.
	Edit Edit
}

// Edit is what the log says of one. Undoes names the earlier edit that it takes back.
type Edit struct{ ID, By, Note, Undoes string }

// Import marks an event as one row of a set that takes effect only when all of it has arrived.
type Import struct {
	ID        string
	Row, Rows int // Row counts from 1
}

// Kind returns the kind of the event's record.
func (e *Event) Kind() *Kind { return kindByRecord[reflect.TypeOf(e.Record).Elem()] }

// Validate checks the fields that every event has.
func (e *Event) Validate() error {
	var errs []error
	if e.Plant == "" {
		errs = append(errs, fieldError("plant", "is missing"))
	}
	for _, f := range [][2]string{{"plant", e.Plant}, {"id", e.ID}, {"source", e.Source}, {"import", e.Import.ID},
		{"edit", e.Edit.ID}, {"edit_by", e.Edit.By}, {"edit_note", e.Edit.Note}, {"edit_undoes", e.Edit.Undoes}} {
		if err := checkText(f[1]); err != nil {
			errs = append(errs, &FieldError{f[0], err})
		}
	}
	if i := e.Import; i.ID != "" && (i.Row < 1 || i.Row > i.Rows) {
		errs = append(errs, fieldError("import_row", "must be from 1 to import_rows"))
	}
	if e.Time.Unix() < 0 || e.Time.Year() > lastYear {
		errs = append(errs, fieldError("time", "%s is not between 1970 and %d", e.Time.Format(time.RFC3339), lastYear))
	}
	return errors.Join(errs...)
}

// Entry is an event as it is stored. Of two values for one key, the one whose
// first StampLength bytes are greater wins. They are all digits, so that every
// collation agrees.
type Entry struct{ Key, Value string }

// StampLength covers the seconds, nanoseconds, id number and hash of an entry.
const StampLength = 11 + 9 + 18 + 20

// separator cannot be in a field.
const separator = "\x1f"

// Entry returns what the event changes in the state.
func (e *Event) Entry() Entry {
	kind, record := e.Kind(), reflect.ValueOf(e.Record).Elem()
	key := append(make([]byte, 0, 64), kind.Type...)
	for i := range kind.Columns {
		if c := &kind.Columns[i]; c.Key && !c.later {
			key = append(key, separator...)
			if field := record.FieldByIndex(c.index); field.Kind() == reflect.String {
				key = append(key, field.String()...)
			} else {
				key = fmt.Append(key, field.Interface())
			}
		}
	}
	for i := range kind.Columns {
		if c := &kind.Columns[i]; c.later && c.Text(e.Record) != "" {
			key = append(key, laterKey(c.Name, c.Text(e.Record))...)
		}
	}
	stamp := appendDigits(appendDigits(make([]byte, 0, 256), uint64(e.Time.Unix()), 11), uint64(e.Time.Nanosecond()), 9)
	switch kind.keyed {
	case "time":
		key = append(append(key, separator...), stamp...)
	case "event":
		key = append(key, separator+e.Source+separator+e.ID...)
	}
	var body []byte
	if !e.Deleted {
		body, _ = json.Marshal(e.Record) // records hold only text and finite numbers
	}
	hash := fnv.New64a()
	hash.Write(body)
	stamp = appendDigits(appendDigits(stamp, cmp.Or(e.Sequence, serial(e.ID)), 18), hash.Sum64(), 20)
	return Entry{string(key), string(append(stamp, body...))}
}

func laterKey(column, value string) string { return separator + column + "=" + value }

// serial is the number that an id ends in. Of two events with one time, e10 is
// most likely later than e9; the hash settles what is left.
func serial(id string) uint64 {
	digits := id[len(strings.TrimRight(id, "0123456789")):]
	number, _ := strconv.ParseUint(digits[max(0, len(digits)-18):], 10, 64)
	return number
}

func appendDigits(to []byte, number uint64, width int) []byte {
	to = append(to, "00000000000000000000"[:width]...)
	for i := len(to) - 1; number > 0 && i >= len(to)-width; i-- {
		to[i], number = byte('0'+number%10), number/10
	}
	return to
}

// Type is the event type of the entry's record.
func (e Entry) Type() string {
	eventType, _, _ := strings.Cut(e.Key, separator)
	return eventType
}

func (e Entry) time() time.Time {
	seconds, _ := strconv.ParseInt(e.Value[:11], 10, 64)
	nanoseconds, _ := strconv.ParseInt(e.Value[11:20], 10, 64)
	return time.Unix(seconds, nanoseconds).UTC()
}
