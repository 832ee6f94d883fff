//! The steps that a search has yet to take, by how promising they are for its target.

use std::cmp::Reverse;
use std::collections::binary_heap::{BinaryHeap, PeekMut};

use super::aim::{Aim, Gate};

pub struct Frontier<WaveStep> {
    steps: Vec<WaveStep>,
    gates: Vec<Gate>,
    /// An excess's bits above an index into the steps.
    queue: BinaryHeap<Reverse<u128>>,
    /// The steps from here on are not in the queue yet.
    queued: usize,
}

impl<WaveStep: Copy> Frontier<WaveStep> {
    pub fn with_capacity(steps: usize) -> Self {
        Self {
            steps: Vec::with_capacity(steps),
            gates: Vec::with_capacity(steps),
            queue: BinaryHeap::with_capacity(steps),
            queued: 0,
        }
    }

    #[inline(always)]
    pub fn add(&mut self, step: WaveStep, gate: Gate) {
        self.steps.push(step);
        self.gates.push(gate);
    }

    /// Orders the steps for a new target.
    pub fn turn_to(&mut self, aim: &Aim) {
        let mut entries = std::mem::take(&mut self.queue).into_vec();
        let excesses =
            aim.least_through_each(entries.iter().map(|entry| self.gates[index_of(entry)]));
        for (own, &excess) in entries.iter_mut().zip(excesses.split()[0]) {
            *own = entry(excess, index_of(own));
        }
        self.queue = entries.into();
    }

    /// No step that waits leads to the target with less excess.
    pub fn least_excess(&self) -> f64 {
        self.queue.peek().map_or(f64::INFINITY, |next| f64::from_bits((next.0 >> 64) as u64))
    }

    /// The most promising step, if it may lead to the target with less `excess` than this.
    #[inline(always)]
    pub fn next_within(&mut self, aim: &Aim, excess: f64) -> Option<WaveStep> {
        for index in std::mem::replace(&mut self.queued, self.steps.len())..self.steps.len() {
            self.queue.push(entry(aim.least_through(self.gates[index]), index));
        }
        let next = self.queue.peek_mut().filter(|next| **next > entry(excess, 0))?;
        Some(self.steps[index_of(&PeekMut::pop(next))])
    }
}

#[inline(always)]
fn entry(excess: f64, index: usize) -> Reverse<u128> {
    Reverse(u128::from(excess.to_bits()) << 64 | index as u128)
}

#[inline(always)]
fn index_of(entry: &Reverse<u128>) -> usize {
    entry.0 as u32 as usize
}
