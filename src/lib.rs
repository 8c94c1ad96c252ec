#![allow(dead_code, unused_imports)]
mod cells;
mod formats;
mod geometry;
mod identity;
mod locate;
mod national;
#[cfg(test)]
mod testing;
