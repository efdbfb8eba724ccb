//! From what was written to what the analyses take: unique binders, minimal groups, and one
//! parameter for each lambda.

pub mod group;
pub mod independent;
pub mod resolve;
pub mod scopes;
pub mod separate;
pub mod static_arguments;
