// Package closedloop_test lets a simulated floor run what the planners publish. The floor
// keeps its own true stock. It runs late, scraps, breaks down, counts and gets rush orders,
// and its reports are lost, repeated and reordered. It starts no lot without its
// components and its crew. To try many more plants:
//
//	go test ./planner/closedloop -timeout 0 -seeds 1000
package closedloop_test
