package plant

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Limits on a field.
const (
	maxTextLength = 256
	maxNumber     = 1e12
)

// Kind describes one kind of record.
type Kind struct {
	Type    string // of its events
	Table   string // empty if it comes only as events
	Topic   string // orders, stock, production or master
	Columns []Column

	record reflect.Type
	list   int // its field in Records
	keyed  string
}

// Column is one field of a record.
type Column struct {
	Name string
	// Type is text, number, integer, boolean, moment, time, days or duration.
	Type     string
	Key      bool
	Required bool
	Default  string
	OneOf    []string

	index    []int
	min, max float64
	// later marks a part of the key that format 2 did not have. It is in a stored key only where it has a value.
	later bool
	// isShare is true if it may be given in per cent.
	isShare bool
}

var kinds, kindByType, kindByRecord = declareKinds()

func declareKinds() (all []*Kind, byType map[string]*Kind, byRecord map[reflect.Type]*Kind) {
	byType, byRecord = map[string]*Kind{}, map[reflect.Type]*Kind{}
	for i, list := range reflect.VisibleFields(reflect.TypeFor[Records]()) {
		if !list.IsExported() {
			continue
		}
		k := &Kind{
			Type: list.Tag.Get("type"), Table: list.Tag.Get("table"), Topic: list.Tag.Get("topic"),
			keyed: list.Tag.Get("keyed"), record: list.Type.Elem(), list: i, Columns: columnsOf(list.Type.Elem()),
		}
		byType[k.Type], byRecord[k.record] = k, k
		if k.Topic != "" {
			all = append(all, k)
		}
	}
	return all, byType, byRecord
}

func columnsOf(record reflect.Type) (columns []Column) {
	for _, field := range reflect.VisibleFields(record) {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name == "" || name == "-" || field.Tag.Get("column") == "no" {
			continue
		}
		_, required := field.Tag.Lookup("required")
		c := Column{
			Name: name, Type: typeName(field.Type), Key: field.Tag.Get("key") != "", Default: field.Tag.Get("default"),
			Required: required || field.Tag.Get("key") == "required", OneOf: strings.Fields(field.Tag.Get("oneof")),
			index: field.Index, min: -maxNumber, max: maxNumber, later: field.Tag.Get("key") == "later",
		}
		_, c.isShare = field.Tag.Lookup("share")
		for tag, limit := range map[string]*float64{"min": &c.min, "max": &c.max} {
			if value, err := strconv.ParseFloat(field.Tag.Get(tag), 64); err == nil {
				*limit = value
			}
		}
		columns = append(columns, c)
	}
	return columns
}

func typeName(t reflect.Type) string {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return map[string]string{
		"string": "text", "float64": "number", "int": "integer", "bool": "boolean",
		"Moment": "moment", "TimeOfDay": "time", "Days": "days", "Duration": "duration",
	}[t.Name()]
}

// Kinds lists the kinds of record that tables and events can carry.
func Kinds() []*Kind { return slices.Clone(kinds) }

// KindOf returns the kind with this event type, or nil.
func KindOf(eventType string) *Kind {
	if k := kindByType[eventType]; k != nil && k.Topic != "" {
		return k
	}
	return nil
}

// Column returns the kind's column of this name, or one that is empty in every record.
func (k *Kind) Column(name string) Column {
	if i := slices.IndexFunc(k.Columns, func(c Column) bool { return c.Name == name }); i >= 0 {
		return k.Columns[i]
	}
	return Column{}
}

// Text is a text column's value in a record, and "" for any other column.
func (c Column) Text(record any) string {
	if c.Type != "text" {
		return ""
	}
	return reflect.ValueOf(record).Elem().FieldByIndex(c.index).String()
}

// Parse builds a record from its fields as text, where an empty field is a
// missing one. The error joins a FieldError for each wrong field. To delete a
// record, its key is enough.
func (k *Kind) Parse(field func(name string) string, keyOnly bool) (record any, err error) {
	value := reflect.New(k.record)
	if !k.Column("lot").Key || strings.TrimSpace(field("lot")) != "" {
		return value.Interface(), fill(value, k.Columns, field, keyOnly)
	}
	lot := StepID(strings.TrimSpace(field("work_order")), strings.TrimSpace(field("step")))
	err = fill(value, k.Columns, func(name string) string {
		if name == "lot" {
			return lot
		}
		return field(name)
	}, keyOnly)
	if strings.TrimSpace(field("work_order")) == "" {
		err = errors.Join(fieldError("lot", "is missing"), err)
	}
	return value.Interface(), err
}

func fill(record reflect.Value, columns []Column, field func(string) string, keyOnly bool) error {
	var errs []error
	for i := range columns {
		c := &columns[i]
		text := strings.TrimSpace(field(c.Name))
		if text == "" {
			text = c.Default
		}
		switch {
		case keyOnly && (!c.Key || c.later && text == ""):
		case text != "":
			if err := c.set(record.Elem().FieldByIndex(c.index), text); err != nil {
				errs = append(errs, &FieldError{c.Name, err})
			}
		case c.Required:
			errs = append(errs, fieldError(c.Name, "is missing"))
		}
	}
	if v, ok := record.Interface().(interface{ validate() error }); ok && errs == nil && !keyOnly {
		return v.validate()
	}
	return errors.Join(errs...)
}

func (c *Column) set(field reflect.Value, text string) error {
	if err := checkText(text); err != nil {
		return err
	}
	if field.Kind() == reflect.Pointer {
		field.Set(reflect.New(field.Type().Elem()))
		field = field.Elem()
	}
	switch c.Type {
	case "text":
		if len(c.OneOf) > 0 {
			if text = strings.ToLower(text); !slices.Contains(c.OneOf, text) {
				return fmt.Errorf("%q is not one of %s", text, strings.Join(c.OneOf, ", "))
			}
		}
		field.SetString(text)
	case "number", "integer":
		return c.setNumber(field, text)
	case "boolean":
		truth, err := ParseBool(text)
		field.SetBool(truth)
		return err
	default:
		if err := field.Addr().Interface().(encoding.TextUnmarshaler).UnmarshalText([]byte(text)); err != nil {
			return err
		}
		if c.Type == "duration" && field.Int() < 0 {
			return fmt.Errorf("%s is negative", text)
		}
	}
	return nil
}

func (c *Column) setNumber(field reflect.Value, text string) error {
	digits, inPercent := text, false
	if c.isShare {
		digits, inPercent = strings.CutSuffix(text, "%")
	}
	number, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	if inPercent {
		number = math.Round(number*1e7) / 1e9
	}
	switch {
	case err != nil || math.IsNaN(number) || strings.ContainsAny(text, "xX_"):
		return fmt.Errorf("%q is not a number", text)
	case number < c.min && c.min > 0 && c.min < 1e-6:
		return fmt.Errorf("%s must be above 0", text)
	case number < c.min:
		return fmt.Errorf("%s is below the least allowed, %g", text, c.min)
	case number > c.max && c.isShare:
		return fmt.Errorf("%s is above the most allowed, %g%%; write a share as 0.8 or as 80%%", text, 100*c.max)
	case number > c.max:
		return fmt.Errorf("%s is above the most allowed, %g", text, c.max)
	case c.Type == "number":
		field.SetFloat(number + 0) // adding 0 turns -0 into 0
	case number != math.Trunc(number):
		return fmt.Errorf("%s is not a whole number", text)
	default:
		field.SetInt(int64(number))
	}
	return nil
}

// ParseBool reads the usual ways to write yes and no.
func ParseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "y", "1", "x", "wahr", "vrai", "verdadero", "verdadeiro":
		return true, nil
	case "false", "no", "n", "0", "", "falsch", "faux", "falso":
		return false, nil
	}
	return false, fmt.Errorf("%q is neither true nor false", text)
}

// checkText keeps out what could not stand in a key, a header or a terminal.
func checkText(text string) error {
	switch {
	case len(text) > maxTextLength:
		return fmt.Errorf("is %d bytes long, and the limit is %d", len(text), maxTextLength)
	case !utf8.ValidString(text):
		return fmt.Errorf("%q is not UTF-8", text)
	case strings.ContainsFunc(text, unicode.IsControl):
		return fmt.Errorf("%q holds a line break or another control character", text)
	}
	return nil
}
