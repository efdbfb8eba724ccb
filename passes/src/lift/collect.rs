//! `abstracted` → `lifted`: gathers the combinators at the top.
//!
//! ```text
//! f x = define f$g x y = x + y in f$g x 3
//! f x = f$g x 3;  f$g x y = x + y
//! ```

use nanolift_ir::stages::{abstracted, lifted};
use nanolift_ir::{NonEmpty, pass};

pass! {
    pub fn collect(input: abstracted) -> lifted {
        bottom_up;
        state nested: Vec<lifted::CombinatorId> = Vec::with_capacity(8);

        Define([combinators], [body]) => {
            self.nested.extend(&combinators);
            body
        }
        Whole([top]) => {
            self.nested.sort_unstable();
            let all = NonEmpty::of(top[0], top[1..].iter().chain(&self.nested).copied());
            self.out.whole(all)
        }
    }
}
