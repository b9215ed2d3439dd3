use std::borrow::Borrow;
use std::ops::Deref;

/// A value that is borrowed or owned. Behind the `dyn`, owning it asks nothing more of `T` for a holder to
/// be `Send` than borrowing it does.
pub enum Held<'a, T> {
    Borrowed(&'a T),
    Owned(Box<dyn Borrow<T> + Send + Sync>),
}

impl<T: Send + Sync + 'static> Held<'_, T> {
    pub fn own(value: T) -> Self {
        Self::Owned(Box::new(value))
    }
}

impl<T> Deref for Held<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        match self {
            Self::Borrowed(value) => value,
            Self::Owned(value) => (**value).borrow(),
        }
    }
}
