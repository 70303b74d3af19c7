//! The parameters that take one of a few names, with the names that are built in.

/// A parameter that takes one of a few names.
pub(crate) trait Choice {
    fn built_in_names(&self) -> &'static [&'static str];

    fn name(&self) -> &'static str;

    /// Takes the built-in value `name`, or else the plug-in of that name, if it can have plug-ins.
    fn choose(&mut self, name: &'static str);
}

/// Declares a choice. With `or Plugin`, it may also hold the name of a plug-in.
macro_rules! choice {
    ($name:ident { $first:ident = $first_text:literal $(, $variant:ident = $text:literal)* $(,)? } $(or $plugin:ident)?) => {
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub(crate) enum $name {
            #[default] $first,
            $($variant,)*
            $($plugin(&'static str),)?
        }

        impl Choice for $name {
            fn built_in_names(&self) -> &'static [&'static str] {
                &[$first_text, $($text),*]
            }

            fn name(&self) -> &'static str {
                match *self {
                    Self::$first => $first_text,
                    $(Self::$variant => $text,)*
                    $(Self::$plugin(name) => name,)?
                }
            }

            fn choose(&mut self, name: &'static str) {
                let all = [Self::$first, $(Self::$variant,)* $(Self::$plugin(name))?];
                *self = all.into_iter().find(|value| value.name() == name).unwrap_or(*self);
            }
        }
    };
}

choice!(CoreKind { OutOfOrder = "out-of-order", Blocking = "blocking", ChampSim = "champsim" });
choice!(Replacement { Lru = "lru", Fifo = "fifo", Random = "random", Srrip = "srrip", ReadLru = "read-lru" } or Plugin);
choice!(PrefetcherKind { None = "none", NextLine = "next-line", Stride = "stride" } or Plugin);
choice!(BtbKind { Direct = "direct", ChampSim = "champsim" });
choice!(HistoryKind { Gshare = "gshare", TwoLevel = "two-level" });
choice!(PredictorKind {
    Static = "static",
    Taken = "taken",
    NotTaken = "not-taken",
    Bimodal = "bimodal",
    Gshare = "gshare",
    TwoLevel = "two-level",
    Combined = "combined",
    Yags = "yags",
    Tage = "tage",
    PerfectDirection = "perfect-direction",
    Perfect = "perfect",
    PrimeBimodal = "prime-bimodal",
} or Plugin);
