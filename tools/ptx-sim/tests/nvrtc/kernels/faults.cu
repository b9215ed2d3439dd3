// Each kernel is right if FIXED is 1, and undefined if it is 0.

extern "C" __global__ void reverse(const int* in, int* out) {
    __shared__ int values[64];
    values[threadIdx.x] = 0;
    __syncthreads();
    values[threadIdx.x] = in[threadIdx.x];
    if (FIXED) __syncthreads();
    out[threadIdx.x] = values[63 - threadIdx.x];
}

extern "C" __global__ void swap_neighbours(const int* in, int* out) {
    __shared__ int values[64];
    values[threadIdx.x] = in[threadIdx.x];
    if (FIXED) __syncwarp();
    out[threadIdx.x] = values[threadIdx.x ^ 1];
}

extern "C" __global__ void total(const int* in, int* out) {
    if (FIXED) atomicAdd(out, in[blockIdx.x]);
    else *out += in[blockIdx.x];
}

extern "C" __global__ void twice(const int* in, int* out) {
    out[threadIdx.x] = in[threadIdx.x];
    __syncthreads();
    out[threadIdx.x] += FIXED ? out[threadIdx.x] : __ldg(out + threadIdx.x);
}

// The compiler may give an uninitialised variable any value. It cannot see into the assembly.
extern "C" __global__ void unwritten(const int* in, int* out) {
    int value;
    asm("{ .reg .pred odd; setp.ne.s32 odd, %2, 0; @odd mov.s32 %0, %1; }"
        : "=r"(value)
        : "r"(in[threadIdx.x]), "r"(threadIdx.x % 2));
    out[threadIdx.x] = FIXED && threadIdx.x % 2 == 0 ? 0 : value;
}

extern "C" __global__ void unwritten_element(const int* in, int* out) {
    int values[64];
    for (int i = 0; i < threadIdx.x + FIXED; i++) values[i] = in[i];
    out[threadIdx.x] = values[in[threadIdx.x] - 1];
}

// C has no uniform branch of its own.
extern "C" __global__ void uniform(const int* in, int* out) {
    int value = in[threadIdx.x];
    asm("{ .reg .pred low; setp.lt.u32 low, %1, %2; @low bra.uni KEPT; neg.s32 %0, %0; KEPT: }"
        : "+r"(value)
        : "r"(threadIdx.x), "r"(FIXED ? 32 : 16));
    out[threadIdx.x] = value;
}
