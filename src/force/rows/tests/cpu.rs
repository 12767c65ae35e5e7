use std::io::Write;

use super::*;

#[test]
fn forces_are_minus_the_finite_differences_of_the_loss() {
    const SHIFT: f64 = 1e-5;
    let csr = skewed(Edges::Weighted);
    let batch = batch(0);
    for &model in Model::ALL {
        let stage = stage(
            &csr,
            Forces {
                gravity: 0.0,
                ..forces(model)
            },
            5,
            Precision::F32,
        );
        let system = &stage.system;
        let mut cpu = loaded_cpu(&stage, Isa::best());
        let before = widened(cpu.table());
        cpu.train(&[batch]).unwrap();
        let after = widened(cpu.table());
        for row in system.batches.all_groups(batch.index).flatten() {
            let partners = reference::partners(system, batch.epoch, row as u32);
            let loss = |column: usize, shift: f64| {
                let mut u = before[row].clone();
                u[column] += shift;
                let of_pair = |&(other, weight): &(usize, f64)| {
                    reference::pair_loss(system.forces.law, &u, &before[other], weight)
                };
                partners.iter().map(of_pair).sum::<f64>()
            };
            for column in 0..system.format.dim {
                let force = (after[row][column] - before[row][column]) / f64::from(batch.rate);
                let slope = (loss(column, SHIFT) - loss(column, -SHIFT)) / (2.0 * SHIFT);
                assert!(
                    (force + slope).abs() < 1e-4,
                    "{model}: force {force}, slope {slope}"
                );
            }
        }
    }
}

fn assert_matches_the_reference(stage: &Arc<Stage>) {
    let batches = [batch(2), batch(0)];
    let mut cpu = loaded_cpu(stage, Isa::Scalar);
    let mut expected = widened(cpu.table());
    let expected_loss: f64 = batches
        .iter()
        .map(|&batch| reference::run(&stage.system, &mut expected, batch))
        .sum();
    let loss: f64 = cpu.train(&batches).unwrap().iter().sum();
    let found = widened(cpu.table()).concat();
    let error = found
        .iter()
        .zip(expected.concat())
        .map(|(a, b)| (a - b).abs())
        .fold(0.0, f64::max);
    let System { format, forces, .. } = stage.system;
    assert!(error < 2e-5, "error {error} at {format:?} in {forces:?}");
    assert!(
        (loss / expected_loss - 1.0).abs() < 1e-4,
        "loss {loss}, not {expected_loss}, in {forces:?}"
    );
}

fn assert_same_bits_everywhere(stage: &Arc<Stage>) {
    let bytes_on = |isa: Isa| {
        let mut cpu = loaded_cpu(stage, isa);
        cpu.train(&[batch(1)]).unwrap();
        cpu.table().bytes.to_vec()
    };
    let expected = bytes_on(Isa::Scalar);
    for isa in Isa::available() {
        assert!(
            bytes_on(isa) == expected,
            "{isa:?} at {:?}",
            stage.system.format
        );
    }
}

#[test]
fn every_instruction_set_matches_the_reference_with_the_same_bits() {
    let names: Vec<_> = Isa::available().map(|isa| isa.name().to_string()).collect();
    // `eprintln!` would be captured, and the line would go unseen.
    let mut stderr = std::io::stderr();
    writeln!(stderr, "instruction sets that ran: {}", names.join(", ")).unwrap();
    for (case, forces) in every_model_and_variant().enumerate() {
        let csr = skewed(edges_of_case(case));
        let dims: &[usize] =
            if forces.law.model == Model::T && forces.max_force.is_none() && forces.walks.is_none()
            {
                &[1, 2, 3, 15, 16, 17, 37, 64, 65, 127, 128, 129, 1024]
            } else {
                &[3, 64, 128]
            };
        for &dim in dims {
            assert_matches_the_reference(&stage(&csr, forces, dim, Precision::F32));
            for &precision in Precision::ALL {
                assert_same_bits_everywhere(&stage(&csr, forces, dim, precision));
            }
        }
    }
}
