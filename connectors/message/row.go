package message

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"strconv"
	"strings"
)

// row is a foreign message's record, out of its envelope.
type row struct {
	data   object
	schema connectSchema
}

// connectSchema is as much of Kafka Connect's schema as tells what a value means.
type connectSchema struct {
	Field, Type, Name string
	Parameters        struct{ Scale string }
	Default           json.RawMessage
	Fields            []connectSchema
}

// unwrap takes off the JsonConverter's envelope, if the object is one.
func unwrap(o object) (r row, err error) {
	if o["payload"] == nil {
		return row{data: o}, nil
	}
	_ = json.Unmarshal(o["schema"], &r.schema) // without one, the mapping says what values mean
	r.data, err = parseObject(o["payload"])
	if err != nil {
		return r, fmt.Errorf("payload: %w", err)
	}
	return r, nil
}

func (o object) at(path string) json.RawMessage {
	first, rest, nested := strings.Cut(path, ".")
	if o[path] != nil || !nested {
		return o[path]
	}
	var inner object
	_ = json.Unmarshal(o[first], &inner) // what is no object has no fields
	return inner.at(rest)
}

// at is the zero schema for a path that it does not have.
func (s connectSchema) at(path string) connectSchema {
	for _, field := range s.Fields {
		if field.Field == path {
			return field
		}
		if rest, nested := strings.CutPrefix(path, field.Field+"."); nested {
			return field.at(rest)
		}
	}
	return connectSchema{}
}

// unavailable is what Debezium sends for a large value that an update has left as it was.
const unavailable = "__debezium_unavailable_value"

// text is the value at a path, without the padding of a CHAR column, and with a number in plain digits.
func (m *mapping) text(r *row, path string) (string, error) {
	raw := r.data.at(path)
	scale, isDecimal := m.Decimals[path]
	if declared := r.schema.at(path); declared.Name == "org.apache.kafka.connect.data.Decimal" {
		scale, _ = strconv.Atoi(declared.Parameters.Scale)
		isDecimal = true
	}
	if own, err := strconv.Atoi(string(r.data.at(path + ".scale"))); err == nil { // a decimal of variable scale
		raw = r.data.at(path + ".value")
		scale = own
		isDecimal = true
	}
	text, ok := scalar(raw)
	switch {
	case !ok:
		return "", fmt.Errorf("%s must be text or a number", path)
	case text == unavailable:
		return "", fmt.Errorf("the database left %s out of this change; %s", path, replicaIdentity)
	case text == "":
		return "", nil
	case raw[0] != '"':
		return plainNumber(text), nil
	case isDecimal:
		return unpackDecimal(path, text, scale)
	}
	return strings.TrimSpace(text), nil
}

// plainNumber writes a double such as 4711.0 or 1.2E7 as the digits that the database shows.
func plainNumber(text string) string {
	if !strings.HasSuffix(text, ".0") && !strings.ContainsAny(text, "eE") {
		return text
	}
	number, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return text
	}
	return strconv.FormatFloat(number, 'f', -1, 64)
}

func unpackDecimal(path, text string, scale int) (string, error) {
	const mostBytes, largestScale = 64, 200
	digits, err := base64.StdEncoding.DecodeString(text)
	if err != nil || len(digits) == 0 || len(digits) > mostBytes || scale < -largestScale || scale > largestScale {
		return "", errors.Join(fmt.Errorf("%s is not a decimal in base64", path), err)
	}
	unscaled := new(big.Int).SetBytes(digits)
	if digits[0] >= 0x80 { // two's complement
		unscaled.Sub(unscaled, new(big.Int).Lsh(big.NewInt(1), uint(8*len(digits))))
	}
	number, _ := new(big.Rat).SetString(fmt.Sprintf("%se%d", unscaled, -scale))
	places, _ := number.FloatPrec()
	return number.FloatString(places), nil
}
