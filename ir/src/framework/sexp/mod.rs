//! S-expressions: the text of every language.
//!
//! A form is `(keyword field..)`; a list, an option or a tuple is `[..]`. A global is `@name`.
//! Variables that share a name are told apart as `x`, `x#2`. An atom that holds a space or a
//! bracket stands between bars, where `\` takes the next character as it is and `\u{..}` is a
//! code point. `;` starts a comment.

mod layout;
mod print;
pub mod read;
pub mod terminals;
