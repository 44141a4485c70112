package shop

// rules has what a plant may forbid or price beyond machines, resources and stock. Each is in a file whose name ends in _rule.go,
// and adds itself here. It is called once for a new draft, and hooks into that only if the problem uses it.
var rules []func(*draft)

// hooks are where rules have their say.
type hooks struct {
	// vetoes report whether an operation may not be placed. It fits its machine, and is not in the draft yet.
	vetoes []func(*operation) bool
	// prices say what an operation costs by itself.
	prices []func(*operation) float64
	// books hear of each operation that comes, or with a sign of -1 goes. They may add to the draft's cost.
	books []func(o *operation, sign int)
	// judges add to the verdict on an item whose stock has changed.
	judges []func(*item, verdict) verdict
}

func (d *draft) admits(o *operation) bool {
	for _, vetoes := range d.vetoes {
		if vetoes(o) {
			return false
		}
	}
	return true
}
