//! Prints and reads a terminal of any type by the best trait that it has.
//!
//! Method lookup tries `(&Show(x)).show()` on `Show` before `&Show`, so a trait of the plain
//! type wins where it applies.
#![allow(missing_docs)]

use std::fmt::{Debug, Display};
use std::marker::PhantomData;
use std::str::FromStr;
use std::sync::Arc;

pub struct Show<'a, T>(pub &'a T);

pub trait ByDisplay {
    fn show(&self) -> String;
}

impl<T: Display> ByDisplay for Show<'_, T> {
    fn show(&self) -> String {
        self.0.to_string()
    }
}

pub trait ByDebug {
    fn show(&self) -> String;
}

impl<T: Debug> ByDebug for &Show<'_, T> {
    fn show(&self) -> String {
        format!("{:?}", self.0)
    }
}

pub struct Parse<T>(PhantomData<T>);

impl<T> Parse<T> {
    pub const NEW: Self = Parse(PhantomData);
}

pub trait ByFromStr<T> {
    fn parse(&self, text: &str) -> Result<T, String>;
}

impl<T: FromStr> ByFromStr<T> for Parse<T> {
    fn parse(&self, text: &str) -> Result<T, String> {
        text.parse().map_err(|_| format!("{text:?} is no `{}`", std::any::type_name::<T>()))
    }
}

pub trait ByPointee<T> {
    fn parse(&self, text: &str) -> Result<T, String>;
}

impl<T: FromStr> ByPointee<Arc<T>> for Parse<Arc<T>> {
    fn parse(&self, text: &str) -> Result<Arc<T>, String> {
        ByFromStr::parse(&Parse::NEW, text).map(Arc::new)
    }
}

pub trait Unreadable<T> {
    fn parse(&self, text: &str) -> Result<T, String>;
}

impl<T> Unreadable<T> for &Parse<T> {
    fn parse(&self, _: &str) -> Result<T, String> {
        Err(format!("`{}` cannot be read: it lacks `FromStr`", std::any::type_name::<T>()))
    }
}
