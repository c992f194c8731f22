//! The options that errors and notices mention, so that each front end can spell them in its own way.

use std::fmt::{self, Display};

macro_rules! settings {
    ($($variant:ident => $path:literal,)*) => {
        /// An option that an error or a notice mentions, usually because setting it would help.
        ///
        /// A message holds the option's Rust path in backticks, with a value if it suggests one. A command
        /// or a binding puts its own name there with [`respell`](Self::respell).
        ///
        /// ```
        /// use well_spaced::Setting;
        ///
        /// let message = format!("{} reads raw floats", Setting::Format.set_to("bin"));
        /// assert_eq!(message, "`ReadOptions::format = bin` reads raw floats");
        /// assert_eq!(Setting::mentioned_in(&message), [Setting::Format]);
        ///
        /// let keyword = |setting: Setting, value: Option<&str>| format!("{}={:?}", setting.name(), value.unwrap());
        /// assert_eq!(Setting::respell(&message, keyword), "format=\"bin\" reads raw floats");
        /// ```
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Setting {
            $(#[doc = concat!("`", $path, "`")] $variant,)*
        }

        impl Setting {
            /// Every setting.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            fn path(self) -> &'static str {
                match self {
                    $(Self::$variant => $path,)*
                }
            }
        }
    };
}

settings! {
    Format => "ReadOptions::format",
    Columns => "ReadOptions::columns",
    DecimalComma => "ReadOptions::decimal_comma",
    RawType => "ReadOptions::raw_type",
    AssumeSameCrs => "formats::assume_same_crs",

    Ascii => "WriteOptions::ascii",
    Floats => "WriteOptions::floats",
    Subtract => "WriteOptions::subtract",

    RelError => "Accuracy::rel_error",
    Gamma => "Accuracy::gamma",
    MaxError => "Accuracy::max_error",
    Lossless => "Accuracy::lossless",

    NoAttributes => "Options::no_attributes",
    Drop => "Options::drop",
    Keep => "Options::keep",
    Tolerance => "Options::tolerance",
    NormalError => "Options::normal_error",
    KeepOrder => "Options::keep_order",
    Planar => "Options::planar",
    Units => "Options::units",
    Memory => "Options::memory",
    BitsPerPass => "Options::bits_per_pass",

    Rho => "refine::Options::rho",
    RefineBox => "refine::Options::domain",
    Dim => "refine::Options::dim",
    MaxPoints => "refine::Options::max_points",
    MaxSize => "refine::Options::max_size",
    MinAngle => "refine::Options::min_angle",
    BoundaryError => "refine::Options::boundary_error",

    MaxHole => "reconstruct::Options::max_hole",
    MaxEdge => "reconstruct::Options::max_edge",
    Close => "reconstruct::Options::close",
    Denoise => "reconstruct::Options::denoise",
    Terrain => "reconstruct::Options::terrain",

    Where => "query::Filter",

    ColorBy => "plot::Options::color_by",
    Size => "plot::Options::size",
    Cut => "plot::Options::cut",
}

impl Setting {
    /// The name of its field or function, such as `max_error`.
    pub fn name(self) -> &'static str {
        self.path().rsplit("::").next().unwrap_or_default()
    }

    /// This setting with a value, as a message mentions it.
    pub fn set_to(self, value: impl Display) -> String {
        format!("`{} = {value}`", self.path())
    }

    /// The settings that an error's message or a notice mentions, in order.
    pub fn mentioned_in(message: &str) -> Vec<Self> {
        message.match_indices('`').filter_map(|(at, _)| Some(Mention::parse(&message[at..])?.setting)).collect()
    }

    /// `message`, with each setting replaced by what `spell` gives for it and for any value that is suggested.
    pub fn respell(message: &str, spell: impl Fn(Self, Option<&str>) -> String) -> String {
        let (mut respelt, mut rest) = (String::new(), message);
        while let Some(at) = rest.find('`') {
            respelt += &rest[..at];
            if let Some(mention) = Mention::parse(&rest[at..]) {
                respelt += &spell(mention.setting, mention.value);
                rest = mention.rest;
            } else {
                respelt.push('`');
                rest = &rest[at + 1..];
            }
        }
        respelt + rest
    }
}

impl Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}`", self.path())
    }
}

/// A setting at the start of some text.
struct Mention<'a> {
    setting: Setting,
    value: Option<&'a str>,
    /// The text after the closing backtick.
    rest: &'a str,
}

impl<'a> Mention<'a> {
    fn parse(text: &'a str) -> Option<Self> {
        let (quoted, rest) = text.strip_prefix('`')?.split_once('`')?;
        let (path, value) = quoted.split_once(" = ").map_or((quoted, None), |(path, value)| (path, Some(value)));
        let setting = *Setting::ALL.iter().find(|setting| setting.path() == path)?;
        Some(Self { setting, value, rest })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_settings_are_respelt() {
        let message = format!("`size` é` {}, `x = 1` or {}`", Setting::Size, Setting::Dim.set_to(2));
        let spell = |setting: Setting, value: Option<&str>| format!("<{} {value:?}>", setting.name());
        assert_eq!(Setting::respell(&message, spell), "`size` é` <size None>, `x = 1` or <dim Some(\"2\")>`");
        assert_eq!(Setting::mentioned_in(&message), [Setting::Size, Setting::Dim]);
    }
}
