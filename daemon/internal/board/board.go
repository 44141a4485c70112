// Package board holds the planner's web page. It is plain ES modules, with no build step. The folder lib has Tabulator, under its own licence.
package board

import "embed"

// Files are served as they are.
//
//go:embed *.html *.css *.js *.svg lib/*.js lib/*.css lib/*.LICENSE
var Files embed.FS
