//! Measures the heap that is live at one point of a run, at two sizes of its input.
//!
//! # Note: a ballast turns the peak into the live heap
//!
//! ```text
//! seq (flush a) (seq (I a) (seq (ballast a) (seq kept a)))
//! ```
//!
//! The evaluator reports only its peak, which includes garbage and whatever a computation needed
//! for a while. `flush` gives a string so large that the next step, the call of `I`, collects.
//! `ballast` then gives a far larger one. So the peak is reached right there, and is the live heap
//! plus a constant. Both strings are shared, and cost the test no time.

use std::sync::{Arc, LazyLock};

use nanolift::{Constant, Listing, RunOptions};

/// What a program needs in order to be weighed. `weigh kept a` evaluates the number `a`, and then
/// takes the measure while `kept` is alive. `text n` is a string of more than `n` words.
///
/// The number comes last, so that nothing can float between the two parameters.
pub const LIBRARY: &str = "
extern input 1 pure; extern text 1 pure; extern flush 1 pure; extern ballast 1 pure;
size = input 0;
weigh kept a = seq a (seq (flush a) (seq (I a) (seq (ballast a) (seq kept a))));
";

/// The two values of `size`. They differ by a multiple of the period with which up to three
/// functions can permute three accumulators, so that a bounded value is the same at both.
pub const SIZES: [i64; 2] = [12, 48];

static FLUSH: LazyLock<Constant> = LazyLock::new(|| text(4 << 20));
static BALLAST: LazyLock<Constant> = LazyLock::new(|| text(16 << 20));

fn text(bytes: usize) -> Constant {
    Constant::Text(Arc::new(" ".repeat(bytes)))
}

/// What a program does at both sizes.
#[derive(Debug)]
pub struct Weighing {
    pub printed: String,
    /// How many more bytes are live at the larger size.
    pub growth: u64,
}

pub fn weigh(listing: &Listing<'_>) -> Result<Weighing, String> {
    let mut printed = Vec::new();
    let small = peak(listing, SIZES[0], &mut printed)?;
    let large = peak(listing, SIZES[1], &mut printed)?;
    let printed = String::from_utf8_lossy(&printed).into_owned();
    Ok(Weighing { printed, growth: large.saturating_sub(small) })
}

fn peak(listing: &Listing<'_>, size: i64, printed: &mut Vec<u8>) -> Result<u64, String> {
    let options = RunOptions::default()
        .with_fuel(5_000_000)
        .with_extern("input", move |_| Ok(Constant::Integer(size)))
        .with_extern("flush", |_| Ok(FLUSH.clone()))
        .with_extern("ballast", |_| Ok(BALLAST.clone()))
        .with_extern("text", |arguments| match arguments {
            [Constant::Integer(words)] => Ok(text(32 * *words as usize)),
            _ => Err("expected an integer".to_owned()),
        });
    let run = listing.run(&options, printed);
    match run.error {
        Some(error) => Err(error.to_string()),
        None => Ok(run.peak_heap),
    }
}
