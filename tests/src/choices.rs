//! The list of choices that a random program is made from.
//!
//! A zero picks the first option, and so does a list that has run out. A generator that puts what
//! is simplest first can therefore leave shrinking to proptest.

use proptest::prelude::{Strategy, any, prop};

pub struct Choices<'a>(pub &'a [u8]);

impl Choices<'_> {
    /// Lists of at most this length, most of which have all of it.
    pub fn lists(most: usize) -> impl Strategy<Value = Vec<u8>> {
        // Only a list that may be empty can shrink to nothing, and only a long one is a good test.
        let lists = (0..=most * 10, prop::collection::vec(any::<u8>(), most));
        lists.prop_map(|(length, mut choices)| {
            choices.truncate(length);
            choices
        })
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.0.split_off_first().map_or(0, |&choice| usize::from(choice) * count / 256)
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == count - 1
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }
}
