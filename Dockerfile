FROM python:3.12-slim

ENV PYTHONUNBUFFERED=1 \
    PIP_NO_CACHE_DIR=1 \
    NUMBA_CACHE_DIR=/home/bbqram/kernels \
    BBQRAM_DATA_DIR=/data

WORKDIR /src
COPY requirements/serve.txt requirements.txt
RUN pip install --requirement requirements.txt
COPY pyproject.toml README.md ./
COPY bbqram bbqram
COPY app app
COPY worker worker
RUN pip install --no-deps . \
    && useradd --create-home --uid 10001 bbqram \
    && install --directory --owner bbqram /data

USER 10001
WORKDIR /home/bbqram
# Compiled here, so that a new worker is ready in seconds.
RUN python -m bbqram.library.precompile

EXPOSE 8000
ENTRYPOINT ["bbqram"]
CMD ["serve", "--host", "0.0.0.0"]
