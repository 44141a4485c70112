// Package access says who holds a token, and what each role may do.
package access

import (
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"
)

// Role says what a token may do.
type Role string

// Each role may do all that the one before it may.
const (
	Viewer   Role = "viewer"
	Operator Role = "operator"
	Planner  Role = "planner"
)

var roles = []Role{Viewer, Operator, Planner}

// User is who sends a request. Name is that of the token, and is empty for the single token, and with none.
type User struct {
	Name string `json:"name"`
	Role Role   `json:"role"`
}

// ErrRole is in the error of a user whose role is too low.
var ErrRole = errors.New("has the role")

// Needs refuses a user whose role is below one.
func (u User) Needs(least Role, to string) error {
	if slices.Index(roles, u.Role) >= slices.Index(roles, least) {
		return nil
	}
	return fmt.Errorf("%s %w %s, and it takes the role %s to %s", u.Name, ErrRole, u.Role, least, to)
}

// Tokens stand for users.
type Tokens []token

type token struct {
	User
	digest [sha256.Size]byte
}

const longestName = 60

// Parse lists the named tokens, and then the single one. Its errors never hold a token.
func Parse(text, single string) (tokens Tokens, err error) {
	var rows []struct{ Name, Role, Token string }
	decoder := yaml.NewDecoder(strings.NewReader(text))
	decoder.KnownFields(true)
	if strings.TrimSpace(text) != "" && (decoder.Decode(&rows) != nil || len(rows) == 0) {
		return nil, errors.New("http.tokens must be a list, in which each entry has a name, a role and a token")
	}
	for n, row := range rows {
		_, isTaken := tokens.Holder(row.Token)
		fault := ""
		switch {
		case row.Name == "" || len(row.Name) > longestName || strings.ContainsFunc(row.Name, unicode.IsControl):
			fault = fmt.Sprintf("needs a name of at most %d bytes, on one line", longestName)
		case !slices.Contains(roles, Role(row.Role)):
			fault = "needs the role viewer, operator or planner"
		case row.Token == "":
			fault = "needs a token"
		case row.Token == single || isTaken:
			fault = "has the same token as another"
		}
		if fault != "" {
			return nil, fmt.Errorf("http.tokens: entry %d %s", n+1, fault)
		}
		tokens = append(tokens, token{User: User{Name: row.Name, Role: Role(row.Role)}, digest: sha256.Sum256([]byte(row.Token))})
	}
	if single != "" {
		tokens = append(tokens, token{User: User{Role: Planner}, digest: sha256.Sum256([]byte(single))})
	}
	return tokens, nil
}

// Holder is the user whose token this is.
func (t Tokens) Holder(given string) (who User, known bool) {
	digest := sha256.Sum256([]byte(given))
	for _, token := range t {
		if subtle.ConstantTimeCompare(token.digest[:], digest[:]) == 1 {
			return token.User, true
		}
	}
	return User{}, false
}

// IsLoopback reports whether an address or a host name is this machine's own.
func IsLoopback(address string) bool {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		host = strings.Trim(address, "[]")
	}
	return host == "localhost" || net.ParseIP(host).IsLoopback()
}
