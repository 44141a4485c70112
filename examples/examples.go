// Package examples holds a made-up plant for each planner, one with several stages, and a machine shop, so that the binary can use them anywhere.
package examples

import "embed"

// Files has a folder for each example.
//
//go:embed */*.csv */*.yaml
var Files embed.FS
