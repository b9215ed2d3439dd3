//! Each batch operation on its own, at each SIMD level, on the benchmark mesh.
#![allow(missing_docs, reason = "criterion's macros define public functions")]

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use mbbl::workload::Workload;
use mbbl::{AnyMesh, Backend, Cpu, CpuOptions, Deposit, Hits, Located, Mesh, Simd, Step, Walls};

const COUNT: u64 = 2_000_000;

fn operations(criterion: &mut Criterion) {
    let mesh: Mesh<2> = AnyMesh::parse(include_str!("../src/cli/bench/mesh.toml"))
        .unwrap()
        .into_dimension()
        .unwrap();
    let start = Workload { count: COUNT, speed: 0.02, spread: 1.0, seed: 1 }
        .particles(&mesh)
        .unwrap()
        .with_column("field");
    let walls = Walls::reflecting(&mesh);
    let field = vec![1.0; mesh.node_count() as usize];
    let mut deposit = Deposit::new(&mesh).unwrap();
    let mut hits = Hits::default();
    let mut cells = Located::default();
    for simd in Simd::available() {
        let cpu = Cpu::with_options(&mesh, CpuOptions::default().simd(simd)).unwrap();
        let points = [0, 1].map(|a| start.position(a).unwrap());
        let mut ions = cpu.upload(start.clone()).unwrap();
        let mut group = criterion.benchmark_group(simd.to_string());
        group.throughput(Throughput::Elements(COUNT)).sample_size(20);
        group.bench_function("floor", |b| b.iter(|| cpu.stream(&mut ions, false).unwrap()));
        group.bench_function("locate", |b| b.iter(|| cpu.locate(points, &mut cells).unwrap()));
        group.bench_function("deposit", |b| b.iter(|| cpu.deposit(&ions, &mut deposit).unwrap()));
        group.bench_function("gather", |b| {
            b.iter(|| cpu.gather(&mut ions, &field, "field").unwrap())
        });
        group.bench_function("sort", |b| b.iter(|| cpu.sort(&mut ions).unwrap()));
        group.bench_function("push", |b| b.iter(|| cpu.push(&mut ions, 1.0, &walls).unwrap()));
        group.bench_function("step", |b| {
            b.iter(|| {
                cpu.step(&mut ions, Step::new(1.0, &walls).deposit(&mut deposit), &mut hits)
                    .unwrap()
            })
        });
    }
}

fn building(criterion: &mut Criterion) {
    let side = [mbbl::Block::min_bl(1.0, 1e-6, 1e-4), mbbl::Block::uniform(1.0, 60_000)];
    let builder = Mesh::builder([0.0; 2]).axis(0, side.clone()).axis(1, side);
    criterion.bench_function("build 1e10 cells", |b| b.iter(|| builder.build().unwrap()));
}

criterion_group!(benches, operations, building);
criterion_main!(benches);
