// Package board holds the planner's web page. It is plain ES modules, with no build step.
package board

import "embed"

// Files are served as they are.
//
//go:embed *.html *.css *.js *.svg
var Files embed.FS
