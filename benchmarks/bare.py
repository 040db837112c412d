"""The yardstick: a FastAPI route that does one INSERT. Run as: python -m benchmarks.bare DATABASE_URL PORT"""

import sys
from contextlib import asynccontextmanager

import asyncpg
import uvicorn
from fastapi import FastAPI
from pydantic import BaseModel


class Call(BaseModel):
    type: str
    address: str
    caller_phone: str


@asynccontextmanager
async def with_pool(app: FastAPI):
    async with asyncpg.create_pool(sys.argv[1]) as app.state.pool:
        await app.state.pool.execute(
            "CREATE TABLE calls (id bigserial PRIMARY KEY, type text, address text, phone text)"
        )
        yield


app = FastAPI(lifespan=with_pool)


@app.post("/v1/calls", status_code=201)
async def enter(call: Call) -> dict[str, int]:
    query = "INSERT INTO calls (type, address, phone) VALUES ($1, $2, $3) RETURNING id"
    return {"id": await app.state.pool.fetchval(query, call.type, call.address, call.caller_phone)}


if __name__ == "__main__":
    uvicorn.run(app, port=int(sys.argv[2]), log_level="warning", access_log=False)
