package message

import (
	"encoding/json"
	"strings"
	"unicode/utf8"
)

// readFlat cuts up the usual event, a JSON object of plain texts and numbers, in one
// pass; encoding/json would take half of ingest's time. For anything else it returns nil.
func readFlat(data []byte) [][2]string {
	if len(data) > maxBytes || !utf8.Valid(data) {
		return nil
	}
	rest, members := skipSpace(string(data)), make([][2]string, 0, 10)
	for before := byte('{'); rest != "" && rest[0] == before; before = ',' {
		name, after, ok := plainText(skipSpace(rest[1:]))
		if after = skipSpace(after); !ok || !strings.HasPrefix(after, ":") || name == "specversion" || name == "changes" {
			return nil
		}
		var text string
		if text, rest, ok = plainValue(skipSpace(after[1:])); !ok {
			return nil
		}
		if members, rest = append(members, [2]string{name, text}), skipSpace(rest); strings.HasPrefix(rest, "}") && skipSpace(rest[1:]) == "" {
			return members
		}
	}
	return nil
}

func skipSpace(s string) string {
	for s != "" && (s[0] == ' ' || s[0] == '\n' || s[0] == '\t' || s[0] == '\r') {
		s = s[1:]
	}
	return s
}

func plainText(s string) (text, rest string, ok bool) {
	for i := 1; i < len(s) && s[0] == '"' && s[i] >= ' ' && s[i] != '\\'; i++ {
		if s[i] == '"' {
			return s[1:i], s[i+1:], true
		}
	}
	return "", "", false
}

func plainValue(s string) (text, rest string, ok bool) {
	if strings.HasPrefix(s, `"`) {
		return plainText(s)
	}
	end := max(0, strings.IndexAny(s, ",} \n\t\r{[\""))
	if text, rest = s[:end], s[end:]; text == "null" {
		return "", rest, true
	}
	return text, rest, json.Valid([]byte(text))
}
