package message

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"hash/fnv"
	"math/big"
	"strconv"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
)

// row is a foreign message's record, out of its envelope.
type row struct {
	data    object
	deleted bool
	id      string
	time    time.Time
	scales  map[string]int // of the decimals that its schema declares
}

// connectSchema is as much of Kafka Connect's schema as tells a decimal's scale.
type connectSchema struct {
	Field, Name string
	Parameters  struct{ Scale string }
	Fields      []connectSchema
}

func (m *mapping) open(from *kafka.Message) (*row, error) {
	data, err := parseObject(from.Value)
	if err != nil {
		return nil, err
	}
	r := &row{data: data, time: from.Time, scales: map[string]int{}}
	if !m.Debezium {
		return r, nil
	}
	if data["payload"] != nil {
		var schema connectSchema
		_ = json.Unmarshal(data["schema"], &schema) // without one, the mapping gives the scales
		r.learnScales(schema)
		if data, err = parseObject(data["payload"]); err != nil {
			return nil, fmt.Errorf("payload: %w", err)
		}
	}
	operation, _ := scalar(data["op"])
	side := map[string]string{"c": "after", "r": "after", "u": "after", "d": "before"}[operation]
	if side == "" {
		return nil, fmt.Errorf("op: %.20q is not Debezium's c, r, u or d", operation)
	}
	if r.data, err = parseObject(data[side]); err != nil {
		return nil, fmt.Errorf("%s: %w", side, err)
	}
	if milliseconds, err := strconv.ParseInt(string(data.at("source.ts_ms")), 10, 64); err == nil && milliseconds > 0 {
		r.time = time.UnixMilli(milliseconds)
	}
	if r.deleted = operation == "d"; len(from.Key) > 0 { // a later change to a shipment's row then replaces it
		hash := fnv.New128a()
		hash.Write(rowKey(from.Key))
		r.id = fmt.Sprintf("%x-row", hash.Sum(nil))
	}
	return r, nil
}

// rowKey leaves out the key's schema, which can change while the row stays.
func rowKey(key []byte) []byte {
	if o, err := parseObject(key); err == nil && o["payload"] != nil {
		return o["payload"]
	}
	return key
}

func (r *row) learnScales(schema connectSchema) {
	if scale, err := strconv.Atoi(schema.Parameters.Scale); err == nil && schema.Name == "org.apache.kafka.connect.data.Decimal" {
		r.scales[schema.Field] = scale
	}
	for _, field := range schema.Fields {
		r.learnScales(field)
	}
}

// text is the value at a path, with a base64 decimal written out.
func (m *mapping) text(r *row, path string) (string, error) {
	raw := r.data.at(path)
	scale, isDecimal := m.Decimals[path]
	if declared, ok := r.scales[path]; ok {
		scale, isDecimal = declared, true
	}
	if own, err := strconv.Atoi(string(r.data.at(path + ".scale"))); err == nil { // a decimal of variable scale
		raw, scale, isDecimal = r.data.at(path+".value"), own, true
	}
	text, ok := scalar(raw)
	if !ok {
		return "", fmt.Errorf("%s must be text or a number", path)
	} else if !isDecimal || text == "" || raw[0] != '"' {
		return text, nil
	}
	digits, err := base64.StdEncoding.DecodeString(text)
	if err != nil || len(digits) == 0 || len(digits) > 64 {
		return "", errors.Join(fmt.Errorf("%s is not a decimal in base64", path), err)
	}
	number := new(big.Int).SetBytes(digits)
	if digits[0] >= 0x80 { // two's complement
		number.Sub(number, new(big.Int).Lsh(big.NewInt(1), uint(8*len(digits))))
	}
	return fmt.Sprintf("%se%d", number, -scale), nil
}
