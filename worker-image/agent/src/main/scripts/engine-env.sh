# Sourced before the JVM starts: what the model engine needs from its process.
# Surefire's configuration in the root pom.xml gives tests what they need of it.

# A command step does not get these, unless they are the user's own.
FORGE_AGENT_ENGINE_DEFAULTS=
[ -n "${GOMP_SPINCOUNT:-}" ] || FORGE_AGENT_ENGINE_DEFAULTS=GOMP_SPINCOUNT
[ -n "${GLIBC_TUNABLES:-}" ] || FORGE_AGENT_ENGINE_DEFAULTS="$FORGE_AGENT_ENGINE_DEFAULTS GLIBC_TUNABLES"
[ -n "${TORCH_CUDNN_SDPA_DEPRIORITIZED:-}" ] || FORGE_AGENT_ENGINE_DEFAULTS="$FORGE_AGENT_ENGINE_DEFAULTS TORCH_CUDNN_SDPA_DEPRIORITIZED"
export FORGE_AGENT_ENGINE_DEFAULTS

# From the H100 on, libtorch prefers cuDNN's attention. That makes a plan for each new shape, and ours change with every token.
export TORCH_CUDNN_SDPA_DEPRIORITIZED="${TORCH_CUDNN_SDPA_DEPRIORITIZED:-1}"

# Idle threads spin for a few milliseconds, and sleep at once when another process wants their cores. That takes the
# kernel's scheduler statistics; see Spinning.java.
export OMP_WAIT_POLICY="${OMP_WAIT_POLICY:-PASSIVE}"
[ ! -r /proc/self/schedstat ] || export GOMP_SPINCOUNT="${GOMP_SPINCOUNT:-100000}"

# Each step frees and allocates the same tensors. Keep that memory, or the kernel zeroes it again every time.
export MALLOC_ARENA_MAX=1
export MALLOC_TOP_PAD_=268435456
export MALLOC_TRIM_THRESHOLD_=4294967296
# Larger blocks go back to the kernel. A model's matrices would otherwise leave holes when they are packed.
export MALLOC_MMAP_THRESHOLD_=33554432
# Huge pages speed up reading the weights, and larger caches of small blocks the making of tensors.
export GLIBC_TUNABLES="${GLIBC_TUNABLES:-glibc.malloc.hugetlb=1:glibc.malloc.tcache_count=256:glibc.malloc.mxfast=0}"

# oneDNN, and libtorch's wrapper of it, keep a compiled kernel for each batch length. Lengths seldom come back, and a
# thousand kernels scattered through the heap stop freed tensors from being reused.
export ONEDNN_PRIMITIVE_CACHE_CAPACITY=32
export LRU_CACHE_CAPACITY=32

# JavaCPP would otherwise cap native memory by the size of the Java heap, and measure it at every allocation.
ENGINE_JAVA_OPTS="-Dorg.bytedeco.javacpp.maxPhysicalBytes=0 -Dorg.bytedeco.javacpp.maxBytes=0"

# The worker image holds the native libraries unpacked, in place of their jars.
native=$(dirname -- "$0")/../native
start_jars='' image_classes=''
if [ -d "$native" ]; then
  # The jars that every start needs. They lead the class path, and the image's archive of classes is made from them.
  for jar in "$native"/../lib/forge-*.jar "$native"/../lib/com.fasterxml.jackson.*.jar "$native"/../lib/*generator-annotations*.jar; do
    start_jars=$start_jars$jar:
  done
  # shellcheck disable=SC2034 # For the scripts that source this one.
  image_classes=$native/../lib/agent.jsa

  # The image's own Python comes after any that its base has.
  PATH=$PATH:$native/../bin

  # The linker finds these only on its path, OpenBLAS under a second name, and Jib puts no links into an image.
  links=${temporary:-/tmp}/links
  mkdir -p "$links"
  ln -sf "$native/libopenblas.so.0" "$links/libopenblas_nolapack.so.0"
  ln -sf "$native/libgfortran.so.5" "$native/libquadmath.so.0" "$links"
  export LD_LIBRARY_PATH="$links${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
  ENGINE_JAVA_OPTS="$ENGINE_JAVA_OPTS -Dorg.bytedeco.javacpp.cachedir=$links -Dorg.bytedeco.javacpp.cacheLibraries=false"
  ENGINE_JAVA_OPTS="$ENGINE_JAVA_OPTS -Djava.library.path=$native -Dorg.bytedeco.javacpp.pathsFirst=true"
  ENGINE_JAVA_OPTS="$ENGINE_JAVA_OPTS -DRUST_LIBRARY_PATH=$native/libtokenizers.so"
  ENGINE_JAVA_OPTS="$ENGINE_JAVA_OPTS -Dorg.slf4j.simpleLogger.defaultLogLevel=warn"
fi
