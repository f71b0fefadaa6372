//! Which states of a loop moved in their last step, as bits.

/// The words are laid out as the code that takes the steps has them.
pub struct Moved {
    words: Vec<u64>,
    states: usize,
    lanes_per_word: usize,
    /// Only the lowest bit of a lane is ever set.
    bits_per_lane: usize,
    /// The words of states that step together. There is a whole number of such groups.
    words_per_group: usize,
}

impl Moved {
    /// Sets the bit of each of the `states`, and of no lane after those.
    pub fn all(
        states: usize,
        lanes_per_word: usize,
        bits_per_lane: usize,
        words_per_group: usize,
    ) -> Moved {
        let words = Vec::new();
        let mut moved = Moved { words, states, lanes_per_word, bits_per_lane, words_per_group };
        moved.words = vec![moved.first_lanes(lanes_per_word); states / lanes_per_word];
        moved.words.push(moved.first_lanes(states % lanes_per_word));
        let groups = states.div_ceil(lanes_per_word * words_per_group);
        moved.words.resize(groups * words_per_group, 0);
        moved
    }

    pub fn words_mut(&mut self) -> &mut [u64] {
        &mut self.words
    }

    /// The number of states that moved.
    pub fn count(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// The lanes of the groups that have a moving state, all of which a step has to compute.
    pub fn busy_lanes(&self) -> usize {
        let groups = self.words.chunks(self.words_per_group);
        let busy = groups.filter(|words| words.iter().any(|&word| word != 0)).count();
        self.states.min(busy * self.words_per_group * self.lanes_per_word)
    }

    pub fn stop(&mut self, lane: usize) {
        let bit = lane % self.lanes_per_word * self.bits_per_lane;
        self.words[lane / self.lanes_per_word] &= !(1 << bit);
    }

    /// The lanes that moved, in ascending order.
    pub fn moving(&self) -> Vec<u32> {
        self.lanes(0)
    }

    pub fn stopped(&self) -> Vec<u32> {
        let mut lanes = self.lanes(self.first_lanes(self.lanes_per_word));
        lanes.truncate(lanes.partition_point(|&lane| (lane as usize) < self.states));
        lanes
    }

    /// The lanes whose bits differ from those of `usual`.
    fn lanes(&self, usual: u64) -> Vec<u32> {
        let shift = self.bits_per_lane.ilog2();
        let mut lanes = Vec::new();
        for (at, word) in self.words.iter().enumerate() {
            let first = (at * self.lanes_per_word) as u32;
            let mut left = word ^ usual;
            while left != 0 {
                lanes.push(first + (left.trailing_zeros() >> shift));
                left &= left - 1;
            }
        }
        lanes
    }

    /// A word with the bits of so many lanes.
    fn first_lanes(&self, count: usize) -> u64 {
        (0..count).fold(0, |word, lane| word | 1 << (lane * self.bits_per_lane))
    }
}
