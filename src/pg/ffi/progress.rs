//! What the solvers' polls do in a backend: notice a cancel, and report on a long call.

use std::cell::Cell;
use std::time::{Duration, Instant};

use pgrx::pg_sys;

use crate::support::interrupt::Observer;

const INTERVAL: Duration = Duration::from_secs(3);

/// Reading the clock takes longer than many a step between polls.
const POLLS_TO_CLOCK: u32 = 32;

#[derive(Clone, Copy)]
struct Stage {
    function: &'static str,
    task: &'static str,
    done: usize,
    total: Option<usize>,
    last_notice: Instant,
}

thread_local! {
    static STAGE: Cell<Option<Stage>> = const { Cell::new(None) };
    static POLLS: Cell<u32> = const { Cell::new(0) };
}

pub fn install() {
    crate::support::interrupt::install(poll);
    // The first use of thread-local storage allocates, and must not come when memory has run out.
    STAGE.set(None);
}

fn poll() {
    // SAFETY: this is `CHECK_FOR_INTERRUPTS`.
    unsafe {
        if (&raw const pg_sys::InterruptPending).read_volatile() != 0 {
            pg!(ProcessInterrupts());
        }
    }
    POLLS.set(POLLS.get().wrapping_add(1));
    if !POLLS.get().is_multiple_of(POLLS_TO_CLOCK) {
        return;
    }
    if let Some(stage) = STAGE.get().filter(|stage| stage.last_notice.elapsed() >= INTERVAL) {
        STAGE.set(Some(Stage { last_notice: Instant::now(), ..stage }));
        let count = match (stage.done, stage.total) {
            (0, None) => String::new(),
            (done, None) => format!(", {done} so far"),
            (done, Some(total)) => format!(", {done} of {total}"),
        };
        super::errors::notice(&format!("{}: {}{count}", stage.function, stage.task));
    }
}

/// Reports progress for as long as it lives. One call may run inside another.
pub struct Progress {
    outer: Option<Stage>,
}

impl Progress {
    pub fn new(function: &'static str) -> Self {
        Self {
            outer: STAGE.replace(Some(Stage {
                function,
                task: "starting",
                done: 0,
                total: None,
                last_notice: Instant::now(),
            })),
        }
    }

    pub fn begin(&self, task: &'static str, total: Option<usize>) {
        STAGE.set(STAGE.get().map(|stage| Stage { task, total, done: 0, ..stage }));
    }

    pub fn advance(&self, count: usize) {
        STAGE.set(STAGE.get().map(|stage| Stage { done: stage.done + count, ..stage }));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        STAGE.set(self.outer);
    }
}

impl Observer for Progress {
    fn begin(&self, task: &'static str, steps: usize) {
        self.begin(task, Some(steps));
    }

    fn advance(&self) {
        self.advance(1);
    }
}
