package dispatch

import "github.com/pushd/pushd/bus"

var priorities = [...]bus.Priority{bus.High, bus.Normal, bus.Low}

// priorityTurns says which priority is served first on each of an origin's turns. The
// others follow from the highest down, so none starves and no turn is idle.
var priorityTurns = [...]bus.Priority{
	bus.High, bus.High, bus.High, bus.Normal, bus.High,
	bus.High, bus.High, bus.Normal, bus.High, bus.Low,
}

// turns shares one bearer's segments equally among the origins that have pushes ready, by
// start-time fair queueing. The origins without a rate count as one, whose key is nil.
type turns struct {
	now     int // the start of the last push taken, in segments
	origins map[*originRate]originTurns
}

type originTurns struct {
	end   int // of its last push, in segments
	taken int // pushes
}

// start is when an origin's next push is due. An origin saves nothing while it is idle.
func (t *turns) start(origin *originRate) int { return max(t.now, t.origins[origin].end) }

// favoured returns the priority that goes first on an origin's next turn.
func (t *turns) favoured(origin *originRate) bus.Priority {
	return priorityTurns[t.origins[origin].taken%len(priorityTurns)]
}

func (t *turns) charge(origin *originRate, segments int) {
	t.now = t.start(origin)
	t.origins[origin] = originTurns{end: t.now + max(segments, 1), taken: t.origins[origin].taken + 1}
}
