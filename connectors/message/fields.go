// Package message translates between Kafka messages and Lotwise's events,
// requests, schedules and answers.
package message

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/plant"
)

// Limits on a message that comes in.
const (
	maxBytes = 1 << 20
	maxDepth = 32
)

type object map[string]json.RawMessage

// fields is a message's content as flat text, whatever its envelope.
type fields struct {
	data     object
	flat     [][2]string       // names and texts, in place of data; the last of a name counts
	envelope map[string]string // CloudEvents attributes, or nil
	errs     []error
}

func parseObject(data []byte) (object, error) {
	if len(data) > maxBytes {
		return nil, fmt.Errorf("the message has %d bytes, and the limit is %d", len(data), maxBytes)
	}
	framed := len(data) > 5 && data[0] == 0 // as Confluent does it: a zero and a schema id
	if framed {
		data = data[5:]
	}
	data = bytes.TrimPrefix(data, []byte("\xef\xbb\xbf"))
	if isBinary(data, framed) {
		return nil, errBinary
	}
	if !utf8.Valid(data) {
		return nil, errors.New("the message is not UTF-8")
	}
	if tooDeep(data) {
		return nil, fmt.Errorf("the message nests more than %d levels deep", maxDepth)
	}
	var o object
	var wrongType *json.UnmarshalTypeError
	if err := json.Unmarshal(data, &o); errors.As(err, &wrongType) || err == nil && o == nil {
		return nil, errors.New("the message is JSON, but not an object")
	} else if err != nil {
		return nil, fmt.Errorf("the message is not JSON: %w", err)
	}
	return o, nil
}

var errBinary = errors.New("the message is binary, as Avro and Protobuf are, and Lotwise reads JSON in UTF-8; " +
	"set the connector's key.converter and value.converter to org.apache.kafka.connect.json.JsonConverter")

func isBinary(data []byte, framed bool) bool {
	isControl := func(r rune) bool { return r < ' ' && !unicode.IsSpace(r) }
	isObject := bytes.HasPrefix(bytes.TrimSpace(data), []byte("{"))
	return !isObject && (framed || bytes.ContainsFunc(data, isControl))
}

func tooDeep(data []byte) bool {
	depth, quoted := 0, false
	for i := 0; i < len(data) && depth <= maxDepth; i++ {
		switch c := data[i]; {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '{' || c == '[':
			depth++
		case c == '}' || c == ']':
			depth--
		}
	}
	return depth > maxDepth
}

// open takes off a CloudEvents envelope, binary or structured.
func open(m *kafka.Message, value []byte) (*fields, error) {
	f, err := &fields{flat: readFlat(value)}, error(nil)
	if f.flat == nil {
		if f.data, err = parseObject(value); err != nil {
			return nil, err
		}
	}
	data := f.data
	// A structured event may repeat its attributes as headers.
	structured := data["specversion"] != nil && (data["data"] != nil || data["data_base64"] != nil)
	if !structured && (m.Header("ce_specversion") != "" || m.Header("ce_type") != "") {
		f.envelope = map[string]string{}
		for _, header := range m.Headers {
			if name, ok := strings.CutPrefix(header[0], "ce_"); ok {
				f.envelope[name] = header[1]
			}
		}
	} else if data["specversion"] != nil {
		f.envelope = map[string]string{}
		for name, raw := range data {
			f.envelope[name], _ = scalar(raw)
		}
		inner := []byte(data["data"])
		if encoded := data["data_base64"]; encoded != nil && json.Unmarshal(encoded, &inner) != nil {
			return nil, errors.New("data_base64 is not base64")
		}
		if f.data, err = parseObject(inner); err != nil {
			return nil, fmt.Errorf("the CloudEvent's data: %w", err)
		}
	}
	return f, nil
}

// scalar returns a JSON value as text. A list is joined by commas.
func scalar(raw json.RawMessage) (text string, ok bool) {
	switch {
	case len(raw) == 0 || raw[0] == 'n':
		return "", true
	case raw[0] == '{':
		return "", false
	case raw[0] == '[':
		var list []json.RawMessage
		_ = json.Unmarshal(raw, &list) // it is a part of valid JSON
		texts := make([]string, len(list))
		for i, element := range list {
			if texts[i], ok = scalar(element); !ok || element[0] == '[' {
				return "", false
			}
		}
		return strings.Join(texts, ","), true
	case raw[0] != '"':
		return string(raw), true
	case bytes.IndexByte(raw, '\\') < 0:
		return string(raw[1 : len(raw)-1]), true
	}
	return text, json.Unmarshal(raw, &text) == nil
}

func (f *fields) get(name string) string {
	for i := len(f.flat) - 1; i >= 0; i-- {
		if f.flat[i][0] == name {
			return f.flat[i][1]
		}
	}
	text, ok := scalar(f.data[name])
	if !ok {
		f.fail(name, errors.New("must be text or a number"))
	}
	return text
}

// attribute prefers the envelope to the data.
func (f *fields) attribute(name string) string {
	if value := f.envelope[name]; value != "" {
		return value
	}
	return strings.TrimSpace(f.get(name))
}

func (f *fields) fail(name string, err error) {
	if err != nil {
		f.errs = append(f.errs, &plant.FieldError{Field: name, Err: err})
	}
}

// failure is every error so far, on one line.
func (f *fields) failure(more ...error) error {
	if err := errors.Join(append(f.errs, more...)...); err != nil {
		return errors.New(strings.ReplaceAll(err.Error(), "\n", "; "))
	}
	return nil
}
