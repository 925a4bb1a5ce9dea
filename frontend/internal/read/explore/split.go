package explore

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/read/expr"
)

// A payment is earned on a list's branches from first up to end, as they are
// numbered before any are merged.
type payment struct {
	reward, first, end int
	value              expr.Number
}

// A twin repeats the choice original of the step, but for the rewards on its branches.
type twin struct {
	original int
	split    int32
}

// paymentBytes is the size of a payment.
const paymentBytes = 48

func (x *expander) pay(p payment) {
	x.batch.payments = append(x.batch.payments, p)
	x.checkBytes(0)
}

// payForAction puts what the open choice has earned so far on the branches that
// it is about to get. That matters where they earn more, and in a chain, which
// joins them with the branches of other actions.
func (x *expander) payForAction(branches int) {
	s := x.batch
	for _, e := range s.earnings[s.open().earnings:] {
		x.pay(payment{e.reward, len(s.branches), len(s.branches) + branches, e.value})
	}
}

// splitChoice uses up the payments, which are all for the open choice, and gives
// that a split if its branches differ in a reward.
func (x *explorer) splitChoice() {
	s := &x.step
	payments, branches := s.payments, s.branches[s.open().branches:]
	s.payments = s.payments[:0]
	if len(branches) == 1 {
		return
	}
	slices.SortFunc(payments, func(a, b payment) int { return cmp.Compare(a.reward, b.reward) })
	var split mdp.Split
	for len(payments) > 0 {
		n := 1
		for n < len(payments) && payments[n].reward == payments[0].reward {
			n++
		}
		if values := x.differingValues(payments[:n]); values != nil {
			split.Rewards = append(split.Rewards, mdp.SplitReward{Reward: payments[0].reward, Values: values})
		}
		payments = payments[n:]
	}
	if split.Rewards == nil {
		return
	}
	for _, b := range branches {
		split.Target = append(split.Target, int32(b>>32))
		split.Prob = append(split.Prob, uint32(b))
	}
	s.splits = append(s.splits, split.Merged(x.numbers.add))
	s.open().split = int32(len(s.splits))
}

// differingValues returns what each branch of the open choice gets from the
// payments of one reward, or nil if all get the same.
func (x *explorer) differingValues(payments []payment) []uint32 {
	s := &x.step
	first := s.open().branches
	s.sums = resize(s.sums, len(s.branches)-first)
	for b := range s.sums {
		s.sums[b] = zero
	}
	for _, p := range payments {
		for b := p.first - first; b < p.end-first; b++ {
			if s.sums[b] == zero {
				s.sums[b] = p.value
			} else {
				s.sums[b] = s.sums[b].Add(p.value)
			}
		}
	}
	if !slices.ContainsFunc(s.sums, func(sum expr.Number) bool { return sum.Cmp(s.sums[0]) != 0 }) {
		return nil
	}
	reward := &x.out.rewards[payments[0].reward]
	if !reward.differs {
		reward.differs = true
		x.out.branchRewards++
	}
	x.out.splitValues += len(s.sums)
	x.checkSize()
	values := make([]uint32, len(s.sums))
	for b, sum := range s.sums {
		values[b] = sum.Index(reward.values)
	}
	return values
}

// keepAsTwin remembers the open choice, which has the action, the distribution
// and the expected rewards of an earlier one, unless its split is known too.
func (s *step) keepAsTwin(original int) {
	key := func(split int32) string {
		if split == 0 {
			return fmt.Sprint(original)
		}
		return fmt.Sprint(original, s.splits[split-1])
	}
	own, originals := s.open().split, s.choices[original].split
	if own == originals {
		return // neither has a split
	}
	if s.knownSplits == nil {
		s.knownSplits = map[string]bool{}
	}
	s.knownSplits[key(originals)] = true
	if !s.knownSplits[key(own)] {
		s.knownSplits[key(own)] = true
		s.twins = append(s.twins, twin{original, own})
	}
}

// addTwins puts the twins after all other choices, as mdp.MDP promises.
func (s *step) addTwins() {
	for _, t := range s.twins {
		branches, earnings := s.contents(t.original)
		s.begin(s.choices[t.original].action)
		s.open().split = t.split
		s.branches = append(s.branches, branches...)
		s.earnings = append(s.earnings, earnings...)
	}
}

func (o *output) addSplits(s *step) {
	for i, c := range s.choices {
		index := int32(o.rows.choices + i)
		if i >= len(s.choices)-len(s.twins) {
			o.twins = append(o.twins, index)
		}
		if c.split != 0 {
			split := s.splits[c.split-1]
			split.Choice = index
			o.splits = append(o.splits, split)
		}
	}
}

// splitBytes estimates the memory for rewards on branches, while the model is
// built and afterwards.
func (x *explorer) splitBytes() int64 {
	const perSplit, perValue = 128, 24
	o := &x.out
	bytes := paymentBytes*len(x.step.payments) + perSplit*len(o.splits) + perValue*o.splitValues
	if o.branchRewards > 0 {
		bytes += o.rows.branches * (8 + 4*o.branchRewards)
	}
	return int64(bytes)
}

// moveSplitsTo renumbers their probabilities from the explorer's table to the model's.
func (o *output) moveSplitsTo(m *mdp.MDP, numbers *mdp.Table) {
	for _, split := range o.splits {
		for i, p := range split.Prob {
			split.Prob[i] = m.Probabilities.Intern(numbers.Exact[p])
		}
	}
	m.SetOutcomes(o.splits)
	m.Twins = o.twins
}
