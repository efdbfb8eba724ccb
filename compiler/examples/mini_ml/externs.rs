//! The functions that `runtime.h` provides to every program.

use crate::types::Head;

pub struct Extern {
    pub name: &'static str,
    pub parameter: Head,
    pub result: Head,
    /// No effect, no failure, and it ends: a call may float.
    pub is_pure: bool,
}

pub const EXTERNS: [Extern; 3] = [
    Extern { name: "print", parameter: Head::Int, result: Head::Int, is_pure: false },
    Extern { name: "say", parameter: Head::String, result: Head::String, is_pure: false },
    Extern { name: "isqrt", parameter: Head::Int, result: Head::Int, is_pure: true },
];
