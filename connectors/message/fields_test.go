package message

import (
	"encoding/json"
	"reflect"
	"testing"
)

func FuzzMembersAgreeWithTheStandardLibrary(f *testing.F) {
	f.Add(`{ "a" : [1, {"b": "}\\"}], "\u0061b": "x,\":" , "c":{"d":{}}, "a": null, "": 1e3 }`)
	f.Add(`{}`)
	f.Fuzz(func(t *testing.T, text string) {
		var want object
		if got, err := parseObject([]byte(text)); err == nil && json.Unmarshal([]byte(text), &want) == nil && !reflect.DeepEqual(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	})
}
