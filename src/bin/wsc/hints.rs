//! Spelling the settings that the library's messages mention as this command's flags.

use std::fmt::Display;

use well_spaced::Setting;

/// A message from the library, with a flag in place of each setting.
pub fn with_flags(message: impl Display) -> String {
    Setting::respell(&message.to_string(), flag)
}

fn flag(setting: Setting, value: Option<&str>) -> String {
    let (name, value) = match (setting, value) {
        (Setting::DecimalComma, _) => ("decimal", value.map(|comma| if comma == "true" { "comma" } else { "point" })),
        (Setting::Planar, _) => ("dim", Some("2")),
        (Setting::RefineBox, _) => ("box", value),
        (Setting::Where, _) => ("where", value),
        _ => (setting.name(), value),
    };
    let name = name.replace('_', "-");
    match value {
        None => format!("--{name}"),
        // An offset may begin with a minus sign.
        Some(value) if setting == Setting::Subtract => format!("--{name}={value}"),
        Some(value) => format!("--{name} {value}"),
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn every_setting_is_spelt_as_a_flag_that_exists() {
        let root = crate::Cli::command();
        let flags = root.get_subcommands().flat_map(|command| command.get_arguments());
        let flags = Vec::from_iter(flags.filter_map(|flag| Some(format!("--{}", flag.get_long()?))));
        for &setting in Setting::ALL {
            let spelt = with_flags(setting);
            assert!(spelt.split(' ').any(|word| flags.iter().any(|flag| flag == word)), "{spelt}");
        }
    }
}
