//! Full laziness: work leaves the lambdas that it does not depend on.

pub mod collapse;
pub mod equals;
pub mod inward;
pub mod mark;
pub mod outward;
pub mod policy;
