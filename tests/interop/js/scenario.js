// The AWS SDK for JavaScript with its defaults: node scenario.js ENDPOINT BUCKET
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { Readable } from "node:stream";

import { GetObjectCommand, NoSuchKey, PutObjectCommand, S3, paginateListObjectsV2 } from "@aws-sdk/client-s3";
import { Upload } from "@aws-sdk/lib-storage";
import { getSignedUrl } from "@aws-sdk/s3-request-presigner";

const [endpoint, Bucket] = process.argv.slice(2);
const options = { endpoint, region: "us-east-1", forcePathStyle: true, maxAttempts: 1 };
const client = new S3(options);

async function assertHolds(Key, expected, more = {}) {
  const { Body } = await client.getObject({ Bucket, Key, ...more });
  assert.ok(Buffer.concat(await Body.toArray()).equals(Buffer.from(expected)), `${Key} differs`);
}

function* pieces(data) {
  for (let at = 0; at < data.length; at += 70_000) yield data.subarray(at, at + 70_000);
}

// A string has its checksum in a header.
const odd = "a b+c/t%2F ключ";
await client.putObject({ Bucket, Key: odd, Body: "hello", Metadata: { colour: "red" } });
await assertHolds(odd, "hello");
await assertHolds(odd, "el", { Range: "bytes=1-2" });
await client.copyObject({ Bucket, Key: "copy", CopySource: `${Bucket}/${encodeURIComponent(odd)}` });
assert.deepEqual((await client.headObject({ Bucket, Key: "copy" })).Metadata, { colour: "red" });
await client.putObject({ Bucket, Key: "empty", Body: "" });
await assertHolds("empty", "");

// A stream goes as aws-chunked inside HTTP chunks, with a trailer. From 2 MB it waits for 100 Continue.
const large = randomBytes(10 * 2 ** 20 + 17);
for (const [ChecksumAlgorithm, size] of [[undefined, 3e6], ["CRC32C", 2e5], ["SHA256", 5], ["CRC32", 0]]) {
  const data = large.subarray(0, size);
  const Body = Readable.from(pieces(data));
  await client.putObject({ Bucket, Key: "stream", Body, ContentLength: size, ChecksumAlgorithm });
  await assertHolds("stream", data);
  assert.equal((await client.headObject({ Bucket, Key: "stream" })).ContentEncoding, undefined);
}

await new Upload({ client, params: { Bucket, Key: "parts", Body: Readable.from(pieces(large)) } }).done();
await assertHolds("parts", large);

// By default, the URL carries the checksum of an empty body, whatever will be sent to it.
const presigned = { Bucket, Key: "presigned a+b" };
const put = await fetch(await getSignedUrl(client, new PutObjectCommand(presigned)), { method: "PUT", body: "hello" });
assert.equal(put.status, 200, await put.text());
const get = await fetch(await getSignedUrl(client, new GetObjectCommand(presigned)));
assert.equal(await get.text(), "hello");

const keys = [];
for await (const page of paginateListObjectsV2({ client, pageSize: 2 }, { Bucket })) {
  keys.push(...page.Contents.map(({ Key }) => Key));
}
assert.deepEqual(keys, [odd, "copy", "empty", "parts", presigned.Key, "stream"]);

const Rules = [
  { ID: "r", Status: "Enabled", Filter: { Prefix: "logs/" }, Transitions: [{ Days: 90, StorageClass: "GLACIER" }] },
];
await client.putBucketLifecycleConfiguration({ Bucket, LifecycleConfiguration: { Rules } });
assert.deepEqual((await client.getBucketLifecycleConfiguration({ Bucket })).Rules, Rules);

await client.deleteObjects({ Bucket, Delete: { Objects: [{ Key: odd }, { Key: "copy" }] } });
await assert.rejects(client.getObject({ Bucket, Key: odd }), NoSuchKey);
