//! x
#![allow(dead_code)]
mod error;
mod interrupt;
mod limits;
mod numeric;
mod options;
mod plane;
mod ring;
#[cfg(test)]
mod testing;
