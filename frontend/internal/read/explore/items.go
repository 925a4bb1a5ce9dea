package explore

import "github.com/tailrisk/tailrisk/frontend/internal/read/expr"

// An item is an Item, prepared for exploring.
type item struct {
	Item
	ranges []expr.Range
}

func (i *item) bounds() []expr.Range { return i.ranges }

func (x *expander) indexItems(items []Item) *guardIndex[*item] {
	index := &guardIndex[*item]{}
	for _, given := range items {
		index.members = append(index.members, &item{given, ranges(given.Guard.Operands(expr.And), x.Variables)})
	}
	return index
}

// total returns what the items of a reward structure pay in the current state.
func (x *expander) total(reward int, items *guardIndex[*item]) expr.Number {
	sum := zero
	x.attempt(&x.rewardFaults[reward], func() {
		for _, item := range items.candidates(x.Variables, x.values) {
			if x.checkStop(); item.Guard.Bool(x.values) {
				sum = sum.Add(item.Value.Real(x.values))
			}
		}
	})
	return sum
}
