package message

import "testing"

func FuzzFlatAgreesWithTheStandardLibrary(f *testing.F) {
	for _, seed := range []string{` { "a" : 1e3, "é": "x,}:" , "c":true,"a": null }`, `{"a": 01}`, `{"a": "\u0062"}`, `{"a": 1,}`, `{"a": {}}`, `{"a": 1}}`, `{"a": 1 "b": 2}`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		flat := &fields{flat: readFlat([]byte(text))}
		data, err := parseObject([]byte(text))
		if flat.flat != nil && err != nil {
			t.Fatalf("it was read, although %v", err)
		}
		for name := range data {
			if want := (&fields{data: data}).get(name); flat.flat != nil && flat.get(name) != want {
				t.Errorf("%s is %q, and not %q", name, flat.get(name), want)
			}
		}
	})
}
