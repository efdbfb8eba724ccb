//! nanolift-plan as three hosts use it: the imperative example, a host on an arena that runs by
//! value and by need, and a sketch whose nodes say whatever a test wants.

#[path = "../../examples/imperative/compare.rs"]
mod compare;
#[path = "../../examples/imperative/generate.rs"]
mod generate;
#[path = "../../examples/imperative/glue.rs"]
mod glue;
#[path = "../../examples/imperative/interpret.rs"]
mod interpret;
#[path = "../../examples/imperative/print.rs"]
mod print;
#[path = "../../examples/imperative/read.rs"]
mod read;
#[path = "../../examples/imperative/syntax.rs"]
mod syntax;

mod arena;
mod closures;
mod descriptions;
mod faults;
mod invariants;
mod levels;
mod manual;
mod mistakes;
mod random;
mod scale;
mod sketch;
mod support;
