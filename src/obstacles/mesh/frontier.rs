//! The steps that a search has yet to take, by how promising they are for its target.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::aim::{Aim, Gate, Gates};
use crate::support::columns::LANES;
use crate::support::interrupt;

/// The bits of a [`QueuedStep`] that hold its slot. A search gives up long before it has so many steps.
const SLOT_BITS: u64 = (1 << 24) - 1;

/// An excess, rounded down to make room for a slot in its last bits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct QueuedStep(Reverse<u64>);

impl QueuedStep {
    #[inline(always)]
    pub fn new(excess: f64, slot: usize) -> Self {
        Self(Reverse(excess.to_bits() & !SLOT_BITS | slot as u64))
    }

    pub fn excess(self) -> f64 {
        f64::from_bits(self.0.0 & !SLOT_BITS)
    }

    pub fn slot(self) -> usize {
        (self.0.0 & SLOT_BITS) as usize
    }
}

/// Each step and its gate have a slot, which is used again once the step is taken.
pub struct Frontier<WaveStep> {
    steps: Vec<WaveStep>,
    gates: Vec<Gates>,
    free_slots: Vec<usize>,
    queue: BinaryHeap<QueuedStep>,
    /// The steps that are not in the queue yet, with their gates again.
    new_slots: Vec<usize>,
    new_gates: Vec<Gates>,
}

impl<WaveStep: Copy> Frontier<WaveStep> {
    pub fn with_capacity(steps: usize) -> Self {
        Self {
            steps: Vec::with_capacity(steps),
            gates: Vec::with_capacity(steps / LANES),
            free_slots: Vec::with_capacity(steps),
            queue: BinaryHeap::with_capacity(steps),
            new_slots: Vec::with_capacity(4 * LANES),
            new_gates: Vec::with_capacity(4),
        }
    }

    #[inline(always)]
    pub fn add(&mut self, step: WaveStep, gate: Gate) {
        let slot = self.free_slots.pop().unwrap_or(self.steps.len());
        match self.steps.get_mut(slot) {
            Some(own) => *own = step,
            None => self.steps.push(step),
        }
        Gates::set(&mut self.gates, slot, gate);
        Gates::set(&mut self.new_gates, self.new_slots.len(), gate);
        self.new_slots.push(slot);
    }

    /// Orders the steps for a new target.
    pub fn turn_to(&mut self, aim: &Aim) {
        let mut excesses = Vec::with_capacity(self.gates.len());
        for (_, gates) in interrupt::blocks(&mut self.gates) {
            aim.least_through_each(gates, |found| excesses.push(found));
        }
        let (excesses, mut entries) =
            (excesses.as_flattened(), std::mem::take(&mut self.queue).into_vec());
        entries
            .iter_mut()
            .for_each(|entry| *entry = QueuedStep::new(excesses[entry.slot()], entry.slot()));
        self.queue = entries.into();
    }

    pub fn is_empty(&self) -> bool {
        self.free_slots.len() == self.steps.len()
    }

    /// A lower bound on the excess with which any queued step leads to the target.
    pub fn least_excess(&self) -> f64 {
        self.queue.peek().map_or(f64::INFINITY, |next| next.excess())
    }

    /// The most promising step, if it may lead to the target with less `excess` than this.
    #[inline(always)]
    pub fn next_within(&mut self, aim: &Aim, excess: f64) -> Option<WaveStep> {
        for (gates, slots) in self.new_gates.chunks(1).zip(self.new_slots.chunks(LANES)) {
            let mut excesses = [0.0; LANES];
            aim.least_through_each(gates, |found| excesses = found);
            for (&slot, excess) in slots.iter().zip(excesses) {
                self.queue.push(QueuedStep::new(excess, slot));
            }
        }
        self.new_slots.clear();
        let slot = (self.least_excess() < excess).then(|| self.queue.pop())??.slot();
        self.free_slots.push(slot);
        Some(self.steps[slot])
    }
}
