//! The value of one parameter, to and from text.

use std::ops::RangeInclusive;

use simstrata_format::quantity::{format_size, parse_count, parse_size};

use crate::choice::Choice;
use crate::error::nearest;

pub(super) enum Field<'a> {
    Count(&'a mut u64, RangeInclusive<u64>),
    /// A count that is a power of two, or 0 where the range has that.
    Table(&'a mut u64, RangeInclusive<u64>),
    Size(&'a mut u64, RangeInclusive<u64>),
    Flag(&'a mut bool),
    /// With the names that it may take.
    Choice(&'a mut dyn Choice, Vec<&'static str>),
}

fn bits(number: u64) -> u64 {
    (u64::BITS - number.leading_zeros()).into()
}

impl<'a> Field<'a> {
    pub(super) fn choice(value: &'a mut dyn Choice) -> Self {
        Self::pluggable(value, Vec::new())
    }

    /// A choice that may also be one of `plugins`.
    pub(super) fn pluggable(value: &'a mut dyn Choice, plugins: Vec<&'static str>) -> Self {
        let names = [value.built_in_names(), &plugins].concat();
        Self::Choice(value, names)
    }

    pub(super) fn set(&mut self, text: &str) -> Result<(), String> {
        let refusal = format!("`{text}` is not allowed: the values are {}", self.allowed());
        let is_table = matches!(self, Self::Table(..));
        let (value, range, parsed) = match self {
            Self::Count(value, range) | Self::Table(value, range) => (value, range, parse_count(text)),
            Self::Size(value, range) => (value, range, parse_size(text)),
            Self::Flag(value) => return text.parse().map(|flag| **value = flag).map_err(|_| refusal),
            Self::Choice(value, names) => {
                let text = text.to_lowercase().replace('_', "-");
                return names
                    .iter()
                    .find(|&&name| name == text)
                    .map(|name| value.choose(name))
                    .ok_or_else(|| refusal + &nearest(&text, names.iter().copied()));
            }
        };
        let parsed = parsed.map_err(|error| error.to_string())?;
        let fits = range.contains(&parsed) && (!is_table || parsed.count_ones() <= 1);
        fits.then(|| **value = parsed).ok_or(refusal)
    }

    pub(super) fn is_number(&self) -> bool {
        !matches!(self, Self::Flag(_) | Self::Choice(..))
    }

    /// The values that it may take, each as its rank: a number that rises with it, and leaves no gaps.
    pub(super) fn ranks(&self) -> RangeInclusive<u64> {
        match self {
            Self::Count(_, range) | Self::Size(_, range) => range.clone(),
            Self::Table(_, range) => bits(*range.start())..=bits(*range.end()),
            Self::Flag(_) => 0..=1,
            Self::Choice(_, names) => 0..=names.len() as u64 - 1,
        }
    }

    pub(super) fn rank(&self) -> u64 {
        match self {
            Self::Count(value, _) | Self::Size(value, _) => **value,
            Self::Table(value, _) => bits(**value),
            Self::Flag(value) => u64::from(**value),
            Self::Choice(value, names) => {
                names.iter().take_while(|&&name| name != value.name()).count() as u64
            }
        }
    }

    pub(super) fn set_rank(&mut self, rank: u64) {
        match self {
            Self::Count(value, _) | Self::Size(value, _) => **value = rank,
            Self::Table(value, _) => **value = 1 << rank >> 1,
            Self::Flag(value) => **value = rank == 1,
            Self::Choice(value, names) => value.choose(names[rank as usize]),
        }
    }

    pub(super) fn value(&self) -> String {
        match self {
            Self::Count(value, _) | Self::Table(value, _) => value.to_string(),
            Self::Size(value, _) if **value < 1024 => value.to_string(),
            Self::Size(value, _) => format_size(**value),
            Self::Flag(value) => value.to_string(),
            Self::Choice(value, _) => value.name().to_owned(),
        }
    }

    pub(super) fn allowed(&self) -> String {
        match self {
            Self::Count(_, range) => format!("{} to {}", range.start(), range.end()),
            Self::Table(_, range) => format!("powers of two from {} to {}", range.start(), range.end()),
            Self::Size(_, range) => {
                format!("{} to {}", format_size(*range.start()), format_size(*range.end()))
            }
            Self::Flag(_) => "true, false".to_owned(),
            Self::Choice(_, names) => names.join(", "),
        }
    }
}
