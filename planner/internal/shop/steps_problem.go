package shop

// Network is work whose quantities are decided, as steps that wait for each other.
type Network struct {
	Areas     []Area
	Machines  []Machine
	Calendars [][]Window
	Resources []Resource
	Kits      []Kit
	Jobs      []Job
	// Steps are in the order of their jobs, and within one each comes after those that it follows.
	Steps []Step
	// Changeover gives the setup of a machine from one step to another of a different Kind. From None is from what it is set up for now.
	Changeover func(machine, from, to int) Setup
	// With SameChangeovers, no changeover between two steps depends on the machine.
	SameChangeovers bool
	// With Early, of two plans with the same cost the one whose last work ends first is better.
	Early bool
}

// Job is a work order or a lot. Its steps are those from First up to End.
type Job struct {
	Area, First, End int
	Dues             []Due
	// Holding is paid for each period that ends between its start and its end, or the time for which it is Wanted if that is later.
	Holding float64
	Wanted  int
	// Sized is nil, or the start with which the draft has sized it. Its Machine is None if it has steps.
	Sized *Anchor
	// Firm is nil unless every plan has it.
	Firm *Firm
}

// Firm is the release of a work order, and what the bill charges for its being late.
type Firm struct {
	Release int
	Due     Due
}

// Due is a time by which a job should be ready. A plan that misses a Hard one cannot be used, and one that misses a Margin is not yet late.
type Due struct {
	At              int
	Once, PerSecond float64
	Hard, Margin    bool
}

// Step is a lot on one machine, or as much of a step in an oven as one load holds.
type Step struct {
	Job int
	// No changeover is needed between steps of one Kind.
	Kind  int
	Modes []Mode
	Links []Link
	// It starts from Earliest on, and should by Latest. Its components Expire if it starts later than that.
	Earliest, Latest, Expire int
	// ReadyFrom is the soonest that its output may be ready, since another branch of its job ends then.
	ReadyFrom int
	// In a load it takes Space.
	Space float64
	// Anchor is where it was published. Its Machine is None if it is new.
	Anchor Anchor
}

// Anchor is a machine and a start.
type Anchor struct{ Machine, Start int }

// Mode is a way to do a step on one machine.
type Mode struct {
	*Way
	Machine, Kit int
	// It takes Seconds, and starts from Earliest on.
	Seconds, Earliest int
}

// Way is what the machines of one row of a routing have in common.
type Way struct {
	Cost float64
	// From its end, a later step starts after Wait and within MaxWait, which may be Never.
	Wait, MaxWait int
	// Batch is the share of it that can go on by itself, or 0 if it goes on as a whole.
	Batch float64
	// On a Uniform way, Setup is the changeover after any other Kind. Origin and Target are as for a Product.
	Setup          Setup
	Uniform        bool
	Origin, Target int
	// A load holds one Family, and lasts Longest at most.
	Family, Longest int
}

// Kit is the time and the resources with which a machine does some steps. Only steps with the same one share a load.
type Kit struct {
	Preparing, Producing Task
	// InLoad work cannot pause, and follows its changeover at once. Attached is as for a Route.
	InLoad, Attached bool
}

// Link makes a step wait for an earlier one.
type Link struct {
	From int
	Kind LinkKind
	// Keeps is how long after that step's end what it has made can be used, or Never.
	Keeps int
}

// LinkKind says what a link waits for.
type LinkKind int

const (
	// Follows is the next step of a routing. It may take batches, and must keep the longest wait.
	Follows LinkKind = iota
	// Awaits starts when the earlier step's output is ready.
	Awaits
	// Outlasts is not ready before that is.
	Outlasts
)

// Timed is a step in a plan. Its Mode is None if it could not be placed.
type Timed struct {
	Mode            int
	Run, Changeover Window
	// Before is the step before it on its machine, or None. With Joins it is in that one's load.
	Before int
	Joins  bool
}

// Timing has an entry for each step.
type Timing []Timed
