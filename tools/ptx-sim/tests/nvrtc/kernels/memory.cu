// Shared, constant and local memory, and atomics.

extern "C" __global__ void __launch_bounds__(128) block_sum(const int* __restrict__ in, int* out) {
    extern __shared__ int sums[];
    sums[threadIdx.x] = in[blockIdx.x * blockDim.x + threadIdx.x];
    for (int half = blockDim.x / 2; half > 0; half /= 2) {
        __syncthreads();
        if (threadIdx.x < half) sums[threadIdx.x] += sums[threadIdx.x + half];
    }
    if (threadIdx.x == 0) atomicAdd(out, sums[0]);
}

extern "C" __global__ void histogram(const unsigned char* in, float* out) {
    __shared__ unsigned counts[16];
    if (threadIdx.x < 16) counts[threadIdx.x] = 0;
    __syncthreads();
    atomicAdd(counts + in[blockIdx.x * blockDim.x + threadIdx.x] / 16, 1);
    __syncthreads();
    if (threadIdx.x < 16) atomicAdd(out + threadIdx.x, (float)counts[threadIdx.x]);
}

// The matrix has 16 rows of 24, and a block has 8 by 8 threads.
extern "C" __global__ void transpose(const double* in, double* out) {
    __shared__ double tile[8][9];
    int x = threadIdx.x, y = threadIdx.y;
    tile[y][x] = in[(8 * blockIdx.y + y) * 24 + 8 * blockIdx.x + x];
    __syncthreads();
    out[(8 * blockIdx.x + y) * 16 + 8 * blockIdx.y + x] = tile[x][y];
}

extern "C" __global__ void largest(const double* in, double* out) {
    unsigned long long* word = (unsigned long long*)out;
    double value = in[blockIdx.x * blockDim.x + threadIdx.x];
    unsigned long long seen = *(volatile unsigned long long*)word;
    while (__longlong_as_double(seen) < value) {
        seen = atomicCAS(word, seen, __double_as_longlong(value));
    }
}

__constant__ int primes[4] = {2, 3, 5, 7};
__device__ short offsets[3] = {-1, 0, 1000};

extern "C" __global__ void tables(const unsigned char* in, int* out) {
    int tally[8] = {};
    for (int i = 0; i <= threadIdx.x; i++) tally[in[i] % 8] += primes[i % 4];
    out[threadIdx.x] = tally[threadIdx.x % 8] + offsets[threadIdx.x % 3];
}
