//! S-expressions, and making a failing one smaller.

use std::fmt;

#[derive(Clone, Debug)]
pub enum Text {
    Atom(String),
    List(Vec<Text>),
}

impl Text {
    /// Gives the list of all the expressions in `text`.
    pub fn parse(text: &str) -> Text {
        let spaced = text.replace('(', " ( ").replace(')', " ) ");
        let mut outer = Vec::new();
        let mut items = Vec::new();
        for token in spaced.split_whitespace() {
            match token {
                "(" => outer.push(std::mem::take(&mut items)),
                ")" => {
                    let around = outer.pop().expect("a parenthesis is open");
                    let list = std::mem::replace(&mut items, around);
                    items.push(Text::List(list));
                }
                atom => items.push(Text::Atom(atom.into())),
            }
        }
        assert!(outer.is_empty(), "a parenthesis is not closed in {text}");
        Text::List(items)
    }

    pub fn atom(&self) -> Option<&str> {
        match self {
            Text::Atom(atom) => Some(atom),
            Text::List(_) => None,
        }
    }

    pub fn list(&self) -> Option<&[Text]> {
        match self {
            Text::Atom(_) => None,
            Text::List(items) => Some(items),
        }
    }

    /// Cuts parts out for as long as `still_fails` holds.
    pub fn shrink(mut self, still_fails: impl Fn(&Text) -> bool) -> Text {
        loop {
            let size_before = self.size();
            let mut place = 0;
            while place < self.size() {
                match self.smaller_at(place).into_iter().find(&still_fails) {
                    Some(smaller) => self = smaller,
                    None => place += 1,
                }
            }
            if self.size() == size_before {
                return self;
            }
        }
    }

    fn size(&self) -> usize {
        1 + self.list().unwrap_or_default().iter().map(Text::size).sum::<usize>()
    }

    /// Each way to make the list at `place`, in preorder, into 0, one of its items, or all but one.
    fn smaller_at(&self, mut place: usize) -> Vec<Text> {
        let Text::List(items) = self else { return Vec::new() };
        let replacing = |index: usize, new: &[Text]| {
            Text::List([&items[..index], new, &items[index + 1..]].concat())
        };
        if place == 0 {
            let shorter = (0..items.len()).map(|index| replacing(index, &[]));
            return [Text::Atom("0".into())]
                .into_iter()
                .chain(items.clone())
                .chain(shorter)
                .collect();
        }
        place -= 1;
        for (index, item) in items.iter().enumerate() {
            if place < item.size() {
                return item
                    .smaller_at(place)
                    .into_iter()
                    .map(|it| replacing(index, &[it]))
                    .collect();
            }
            place -= item.size();
        }
        unreachable!("the place is inside the list")
    }
}

impl fmt::Display for Text {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Text::Atom(atom) => write!(out, "{atom}"),
            Text::List(items) => {
                let items = Vec::from_iter(items.iter().map(Text::to_string));
                write!(out, "({})", items.join(" "))
            }
        }
    }
}
