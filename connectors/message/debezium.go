package message

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
)

const replicaIdentity = "on PostgreSQL, run ALTER TABLE ... REPLICA IDENTITY FULL"

// change is what a foreign message says has happened to a row.
type change struct {
	before, after *row // nil where there is none, or it was not sent
	// updates is true if the row was there before, and is not deleted.
	updates bool
	key     object // the columns of the table's key, if the message has them
	id      string
	time    time.Time
	// place is the change's place in the database's log. It is 0 for what is no change to a table.
	place uint64
}

func (m *mapping) open(from *kafka.Message) (*change, error) {
	outer, err := parseObject(from.Value)
	if err != nil {
		return nil, err
	}
	if !m.Debezium && (outer.at("schema.fields") == nil || m.reaches("payload")) {
		return &change{after: &row{data: outer}, time: from.Time}, nil
	}
	r, err := unwrap(outer)
	if err != nil {
		return nil, err
	}
	c := &change{time: from.Time}
	if m.Debezium {
		c.readKey(from)
	}
	if m.Debezium && r.data["op"] != nil && (r.data["after"] != nil || r.data["before"] != nil || r.data["source"] != nil) {
		return c, c.readEnvelope(r)
	}
	c.readFlattened(r, m.Debezium)
	return c, nil
}

// reaches reports whether a mapping's paths go into a field themselves.
func (m *mapping) reaches(field string) bool {
	for _, path := range m.Fields {
		if strings.HasPrefix(path, field+".") {
			return true
		}
	}
	return false
}

func (c *change) readKey(from *kafka.Message) {
	c.place = uint64(from.Offset) + 1 // changes to one row are in one partition
	if len(from.Key) == 0 {
		return
	}
	key := from.Key
	if o, err := parseObject(key); err == nil {
		c.key = o
		if o["payload"] != nil { // its schema can change while the row stays
			key = o["payload"]
			c.key, _ = parseObject(key) // a key of one plain value names no column
		}
	}
	hash := fnv.New128a()
	hash.Write(key)
	c.id = fmt.Sprintf("%x-row", hash.Sum(nil)) // a later change to a shipment's row then replaces it
}

func (c *change) readEnvelope(r row) error {
	operation, _ := scalar(r.data["op"])
	if !slices.Contains([]string{"c", "r", "u", "d"}, operation) {
		return fmt.Errorf("op: %.20q is not Debezium's c, r, u or d", operation)
	}
	c.readSource(func(name string) string {
		text, _ := scalar(r.data.at("source." + name))
		return text
	})
	side := func(name string) (*row, error) {
		data, err := parseObject(r.data[name])
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		return &row{data: data, schema: r.schema.at(name)}, nil
	}
	c.updates = operation == "u"
	if c.updates || operation == "d" {
		c.before, _ = side("before") // by default, PostgreSQL sends none with an update
	}
	if operation == "d" {
		c.before = cmp.Or(c.before, &row{data: object{}, schema: r.schema.at("before")})
		return nil
	}
	var err error
	c.after, err = side("after")
	return err
}

// readFlattened reads what Debezium's ExtractNewRecordState leaves: the row, and the fields that it was asked to add.
func (c *change) readFlattened(r row, isDebezium bool) {
	added := func(name string) string {
		own, _ := scalar(r.data["__source_"+name])
		short, _ := scalar(r.data["__"+name])
		return cmp.Or(own, short)
	}
	c.readSource(added)
	if added("deleted") == "true" || added("op") == "d" {
		c.before = &r
		return
	}
	c.after = &r
	c.updates = added("op") == "u" || added("op") == "" && (isDebezium || added("deleted") != "")
}

func (c *change) readSource(field func(name string) string) {
	if milliseconds, err := strconv.ParseInt(field("ts_ms"), 10, 64); err == nil && milliseconds > 0 {
		c.time = time.UnixMilli(milliseconds)
	}
	c.place = cmp.Or(logPlace(field), c.place)
}

// largestPlace leaves room to double a place within an event's sequence.
const largestPlace = 4e17

// logPlace is a number that rises through a database's log. It need only order the changes
// of one instant, so the high parts of a position may wrap around. It is 0 if the source has none.
func logPlace(field func(name string) string) uint64 {
	number := func(text string, base int) uint64 {
		value, _ := strconv.ParseUint(text, base, 64)
		return value
	}
	if file := field("file"); file != "" { // MySQL and MariaDB
		fileNumber := number(file[strings.LastIndex(file, ".")+1:], 10)
		return fileNumber%4000*1e14 + number(field("pos"), 10)%1e10*1e4 + min(number(field("row"), 10), 1e4-1)
	}
	if parts := strings.Split(field("change_lsn"), ":"); len(parts) == 3 { // SQL Server
		return number(parts[0], 16)%(1<<14)<<44 | number(parts[1], 16)%(1<<28)<<16 | number(parts[2], 16)%(1<<16)
	}
	return number(cmp.Or(field("lsn"), field("scn")), 10) % largestPlace // PostgreSQL and Oracle
}

// sequence lets a row win over a deletion at the same place, which is how a change of its key comes.
func (c *change) sequence(deleted bool) uint64 {
	if c.place == 0 || deleted {
		return 2 * c.place
	}
	return 2*c.place + 1
}
