//! The audits on real clouds, against the referee's own measurements.

use std::env;
use std::process::Command;

use crate::cli::{Folder, Run};
use crate::number;

#[test]
#[ignore = "needs WSC_DATA, WSC_PYTHON and WSC_REFEREE"]
fn verify_measures_what_the_referee_does() {
    let [data, python, referee] = ["WSC_DATA", "WSC_PYTHON", "WSC_REFEREE"].map(|name| env::var(name).expect(name));
    let folder = Folder::empty();
    for (cloud, rule) in
        [("igea.ply", "--rel-error 0.1"), ("autzen.laz", "--gamma 1"), ("room.pcd", "--max-error 0.01")]
    {
        folder.write(cloud, std::fs::read(format!("{data}/clouds/{cloud}")).unwrap());
        folder.ok(&format!("compress {cloud} {rule} -f -o ordered.wsc --keep-order"));
        folder.ok(&format!("compress {cloud} {rule} -f -o bare.wsc --no-attributes"));
        folder.ok(&format!("decompress ordered.wsc -o back-{cloud}"));
        let mut command = Command::new(&python);
        command
            .args([&referee, "distortion", cloud, &format!("back-{cloud}"), "--in-order"])
            .current_dir(folder.path(""));
        let expected = Run::new(cloud, command.output().unwrap()).exits(0).objects().remove(0);
        for report in folder.ok(&format!("verify ordered.wsc bare.wsc --against {cloud} --json")).objects() {
            for key in ["max_movement", "max_rel_error"] {
                assert!(
                    (number(&report[key]) / number(&expected[key]) - 1.0).abs() < 1e-6,
                    "{report} against {expected}"
                );
            }
        }
    }
}
